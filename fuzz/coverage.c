/* Counts the blocks that GCC's -fsanitize-coverage=trace-pc reports, in the form that libFuzzer reads. */
#include <stdint.h>

enum { BLOCKS = 1 << 14 };
static uint8_t counters[BLOCKS];
static uintptr_t addresses[2 * BLOCKS]; /* libFuzzer wants an address and flags for each counter */

void __sanitizer_cov_8bit_counters_init(uint8_t *start, uint8_t *end);
void __sanitizer_cov_pcs_init(const uintptr_t *start, const uintptr_t *end);

__attribute__((visibility("hidden"))) void __sanitizer_cov_trace_pc(void) {
    counters[((uintptr_t)__builtin_return_address(0) >> 2) % BLOCKS]++;
}

__attribute__((constructor)) static void announce(void) {
    __sanitizer_cov_8bit_counters_init(counters, counters + BLOCKS);
    __sanitizer_cov_pcs_init(addresses, addresses + 2 * BLOCKS);
}
