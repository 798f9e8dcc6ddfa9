# A kernel's own working memory, which Python counts and frees like any object.

from cpython.bytes cimport PyBytes_AsString, PyBytes_FromStringAndSize
from libc.stdint cimport uintptr_t

cdef enum:
    CACHE_LINE = 64  # bytes


cdef inline object room_for(size_t size):
    return PyBytes_FromStringAndSize(NULL, <Py_ssize_t>(size + CACHE_LINE))


cdef inline char* start_of(object room) except NULL:
    cdef char* first = PyBytes_AsString(room)
    return first + (CACHE_LINE - <uintptr_t>first % CACHE_LINE)
