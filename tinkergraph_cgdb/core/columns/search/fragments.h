/* Whether a string holds a fragment, for each of a block of strings. 31 bytes past each may be read. */
#ifndef CGDB_FRAGMENTS_H
#define CGDB_FRAGMENTS_H

#include <stdint.h>
#include <string.h>

typedef void (*cgdb_marker)(const uint8_t *first, int64_t stride, uint8_t *const *ends, int64_t count,
                            const uint8_t *fragment, int64_t size, uint8_t *flags);

static void cgdb_mark_portably(const uint8_t *text, int64_t stride, uint8_t *const *ends, int64_t count,
                               const uint8_t *fragment, int64_t size, uint8_t *flags) {
    for (int64_t row = 0; row < count; row++, text += stride)
        flags[row] = memmem(text, ends[row] - text, fragment, size) != NULL;
}

#if defined(__x86_64__) && defined(__GNUC__)
#include <immintrin.h>

/* Tries 32 places at once by the fragment's first, middle and last bytes. Text in which those keep
   matching in vain goes to memmem, whose time is linear whatever the text. */
__attribute__((target("avx2"))) static void cgdb_mark_with_avx2(
    const uint8_t *text, int64_t stride, uint8_t *const *ends, int64_t count,
    const uint8_t *fragment, int64_t size, uint8_t *flags) {
    const __m256i first = _mm256_set1_epi8(fragment[0]), middle = _mm256_set1_epi8(fragment[size / 2]),
                  last = _mm256_set1_epi8(fragment[size - 1]);
    for (int64_t row = 0; row < count; row++, text += stride) {
        int64_t places = ends[row] - text - size + 1;
        int found = 0, misses = 0;
        for (int64_t at = 0; at < places && !found; at += 32) {
            const uint8_t *here = text + at;
            uint32_t likely = _mm256_movemask_epi8(
                _mm256_cmpeq_epi8(first, _mm256_loadu_si256((const __m256i *)here)) &
                _mm256_cmpeq_epi8(middle, _mm256_loadu_si256((const __m256i *)(here + size / 2))) &
                _mm256_cmpeq_epi8(last, _mm256_loadu_si256((const __m256i *)(here + size - 1))));
            likely &= places - at < 32 ? (1u << (places - at)) - 1 : ~0u;
            for (; likely && !found; likely &= likely - 1, misses++)
                found = size <= 3 || !memcmp(here + __builtin_ctz(likely), fragment, size);
            if (misses > 64 && !found) {
                found = memmem(here, ends[row] - here, fragment, size) != NULL;
                break;
            }
        }
        flags[row] = found;
    }
}

static cgdb_marker cgdb_best_marker(void) {
    return __builtin_cpu_supports("avx2") ? cgdb_mark_with_avx2 : cgdb_mark_portably;
}
#else
static cgdb_marker cgdb_best_marker(void) { return cgdb_mark_portably; }
#endif

#endif
