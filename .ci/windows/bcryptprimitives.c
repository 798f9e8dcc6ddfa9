/* Wine 8 lacks this library, which anything built with a recent Rust needs, calamine included. */
#include <windows.h>
#include <ntsecapi.h>

__declspec(dllexport) BOOL WINAPI ProcessPrng(BYTE *buffer, SIZE_T size) {
    return RtlGenRandom(buffer, (ULONG)size);
}
