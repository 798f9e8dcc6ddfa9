/* Have Clang read pyres's headers as MSVC would. The system's headers must see it undisguised. */
#include <math.h>
#include <stddef.h>
#include <stdint.h>

#pragma push_macro("__clang__")
#pragma push_macro("__GNUC__")
#pragma push_macro("__x86_64__")
#pragma push_macro("__forceinline")
#undef __clang__
#undef __GNUC__
#undef __x86_64__
#undef __forceinline
#define __forceinline inline
#define _MSC_VER 1940
#define _NATIVE_WCHAR_T_DEFINED 1

#include "cpu.h"
#include "lanes.h"
#include "shorts.h"

#undef _MSC_VER
#pragma pop_macro("__forceinline")
#pragma pop_macro("__x86_64__")
#pragma pop_macro("__GNUC__")
#pragma pop_macro("__clang__")
