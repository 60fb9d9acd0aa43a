package linalg

/*
#include <stdlib.h>
#include <string.h>

char *openblas_get_corename(void);
// Only a build with kernels for many processors has these.
void gotoblas_dynamic_init(void) __attribute__((weak));
void gotoblas_dynamic_quit(void) __attribute__((weak));

static void use_widest_kernels(void) {
#if defined(__x86_64__) && defined(__linux__)
	const char *variable = "OPENBLAS_CORETYPE", *chosen = openblas_get_corename();
	int narrow = !strcmp(chosen, "Prescott") || !strcmp(chosen, "Haswell") || !strcmp(chosen, "Zen");
	int wide = __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw");
	if (narrow && wide && gotoblas_dynamic_init && gotoblas_dynamic_quit && !getenv(variable)) {
		setenv(variable, "SkylakeX", 1);
		gotoblas_dynamic_quit();
		gotoblas_dynamic_init();
		unsetenv(variable);
	}
#endif
}
*/
import "C"

// useWidestKernels makes an OpenBLAS that is older than the processor use AVX-512
// where there is any, unless the user has chosen its kernels. It goes by the
// processor's name, and falls back to kernels that are slower by a third or more.
func useWidestKernels() { C.use_widest_kernels() }
