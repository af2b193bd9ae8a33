// Go and Rust programs, such as esbuild and Rolldown, import ProcessPrng from bcryptprimitives.dll,
// which Wine 8 lacks. This is built as that DLL.
#include <windows.h>

BOOLEAN NTAPI SystemFunction036(PVOID buffer, ULONG length); // RtlGenRandom

__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE buffer, SIZE_T length) {
  return SystemFunction036(buffer, (ULONG)length);
}
