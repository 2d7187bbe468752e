/* The decoder of the `gap` layout, which gap.pyx describes: eight entries at a time with AVX2. */
#include <stdint.h>
#include <string.h>

typedef struct {
    const uint8_t *selectors;   /* 3 bits an entry */
    const uint8_t *payload;
    const uint64_t *far_marks;  /* the payload bit of every 2,048th entry */
    const uint16_t *near_marks; /* and of every 32nd, counted from there */
    uint32_t widths[8], bases[8], masks[8];
    uint8_t width_bytes[16];
    uint64_t first_vertex, slope;
    uint32_t origin, step, zigzag, flip;
} GapStream;

typedef struct { uint64_t first, count; } GapRun;

static inline uint32_t gap_pivot(const GapStream *stream, int64_t vertex) {
    return stream->origin + (uint32_t)((vertex - stream->first_vertex) * stream->slope >> 30);
}

/* What to add to a list's first gap to get its first entry. */
static inline uint32_t gap_start(const GapStream *stream, int64_t vertex, uint32_t gap) {
    uint32_t code = gap - stream->step;
    return gap_pivot(stream, vertex) + ((code >> stream->zigzag) ^ -(code & stream->zigzag) ^ stream->flip) - gap;
}

static inline uint64_t gap_mark(const GapStream *stream, uint64_t position) {
    return stream->far_marks[position >> 11] + stream->near_marks[position >> 5];
}

static inline uint64_t gap_peek(const uint8_t *bytes, uint64_t bit) {
    uint64_t word;
    memcpy(&word, bytes + (bit >> 3), 8);
    return word >> (bit & 7);
}

/* Both decoders write the runs back to back, and may overwrite the 8 slots after them. A run starts
   a list unless `vertices` is null: then it goes on from the entry `previous`. */
static void gap_decode_scalar(const GapStream *stream, const int64_t *vertices, uint32_t previous,
                              const GapRun *runs, int64_t count, int64_t row, int64_t *rows, int64_t *out) {
    for (int64_t index = 0; index < count; index++) {
        uint64_t first = runs[index].first, bit = gap_mark(stream, first);
        for (uint64_t at = first & ~(uint64_t)31; at < first; at += 16) {
            uint64_t selectors = gap_peek(stream->selectors, 3 * at);
            for (uint64_t left = first - at < 16 ? first - at : 16; left; left--, selectors >>= 3)
                bit += stream->widths[selectors & 7];
        }
        for (uint64_t entry = 0; entry < runs[index].count; entry++) {
            unsigned selector = gap_peek(stream->selectors, 3 * (first + entry)) & 7;
            uint32_t gap = (gap_peek(stream->payload, bit) & stream->masks[selector]) + stream->bases[selector];
            bit += stream->widths[selector];
            if (vertices && !entry) previous = gap_start(stream, vertices[index], gap);
            *out++ = previous += gap;
            *rows++ = row + index;
        }
    }
}

#if defined(__x86_64__)
#include <immintrin.h>
#define GAP_AVX2 __attribute__((target("avx2,bmi2")))
#define GAP_LOAD(address) _mm256_loadu_si256((const __m256i *)(address))

static int gap_has_vectors(void) { return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2"); }

GAP_AVX2 static inline __m256i gap_running_sums(__m256i lanes) {
    lanes = _mm256_add_epi32(lanes, _mm256_slli_si256(lanes, 4));
    lanes = _mm256_add_epi32(lanes, _mm256_slli_si256(lanes, 8));
    return _mm256_add_epi32(lanes, _mm256_shuffle_epi32(_mm256_permute2x128_si256(lanes, lanes, 8), 255));
}

/* The payload bit of an entry: its mark, plus the widths of the up to 31 entries in between. */
GAP_AVX2 static inline uint64_t gap_seek(const GapStream *stream, uint64_t position) {
    const __m256i fours = _mm256_setr_epi32(0x80800100, 0x80800201, 0x80800403, 0x80800504,
                                            0x80800706, 0x80800807, 0x80800A09, 0x80800B0A);
    const __m256i indexes = _mm256_setr_epi32(0x03020100, 0x07060504, 0x0B0A0908, 0x0F0E0D0C,
                                              0x13121110, 0x17161514, 0x1B1A1918, 0x1F1E1D1C);
    __m256i lanes = _mm256_broadcastsi128_si256(
        _mm_loadu_si128((const __m128i *)(stream->selectors + 12 * (position >> 5))));
    lanes = _mm256_srlv_epi32(_mm256_shuffle_epi8(lanes, fours), _mm256_set1_epi64x((int64_t)4 << 32));
    lanes = _mm256_blend_epi16(lanes, _mm256_slli_epi32(lanes, 10), 0xAA);
    lanes = _mm256_and_si256(lanes, _mm256_set1_epi16(63));
    lanes = _mm256_and_si256(_mm256_or_si256(lanes, _mm256_slli_epi16(lanes, 5)), _mm256_set1_epi8(7));
    __m256i table = _mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)stream->width_bytes));
    __m256i before = _mm256_cmpgt_epi8(_mm256_set1_epi8(position & 31), indexes);
    lanes = _mm256_sad_epu8(_mm256_and_si256(_mm256_shuffle_epi8(table, lanes), before), _mm256_setzero_si256());
    __m128i sums = _mm_add_epi64(_mm256_castsi256_si128(lanes), _mm256_extracti128_si256(lanes, 1));
    return gap_mark(stream, position) + _mm_cvtsi128_si64(_mm_add_epi64(sums, _mm_unpackhi_epi64(sums, sums)));
}

/* The next eight gaps. Advances `bit` past them. */
GAP_AVX2 static inline __m256i gap_unpack(const GapStream *stream, const uint8_t *selectors, __m256i shifts,
                                          uint64_t *bit) {
    int32_t packed;
    memcpy(&packed, selectors, 4);
    __m256i classes = _mm256_srlv_epi32(_mm256_set1_epi32(packed), shifts);
    __m256i widths = _mm256_permutevar8x32_epi32(GAP_LOAD(stream->widths), classes);
    __m256i ends = gap_running_sums(widths);
    __m256i starts = _mm256_add_epi32(_mm256_sub_epi32(ends, widths), _mm256_set1_epi32(*bit & 7));
    const uint8_t *bytes = stream->payload + (*bit >> 3);
    *bit += (uint32_t)_mm256_extract_epi32(ends, 7);
    __m256i words = _mm256_srli_epi32(starts, 5), down = _mm256_and_si256(starts, _mm256_set1_epi32(31));
    __m256i low = _mm256_srlv_epi32(_mm256_permutevar8x32_epi32(GAP_LOAD(bytes), words), down);
    __m256i high = _mm256_sllv_epi32(_mm256_permutevar8x32_epi32(GAP_LOAD(bytes + 4), words),
                                     _mm256_sub_epi32(_mm256_set1_epi32(32), down));
    __m256i masks = _mm256_permutevar8x32_epi32(GAP_LOAD(stream->masks), classes);
    return _mm256_add_epi32(_mm256_and_si256(_mm256_or_si256(low, high), masks),
                            _mm256_permutevar8x32_epi32(GAP_LOAD(stream->bases), classes));
}

GAP_AVX2 static void gap_decode_vectors(const GapStream *shared, const int64_t *vertices, uint32_t previous,
                                        const GapRun *runs, int64_t count, int64_t row, int64_t *rows,
                                        int64_t *out) {
    const GapStream copy = *shared, *stream = &copy; /* which the stores below cannot alias */
    uint64_t bits[64];
    uint8_t listed[64];
    int64_t listed_count = 0;
    for (int64_t index = 0; index < count; index++) {
        listed[listed_count] = index;
        listed_count += runs[index].count != 0;
        __builtin_prefetch(stream->selectors + (3 * runs[index].first >> 3));
        __builtin_prefetch(stream->near_marks + (runs[index].first >> 5));
    }
    for (int64_t slot = 0; slot < listed_count; slot++) {
        bits[slot] = gap_seek(stream, runs[listed[slot]].first);
        __builtin_prefetch(stream->payload + (bits[slot] >> 3));
    }
    for (int64_t slot = 0; slot < listed_count; slot++) {
        int64_t index = listed[slot];
        GapRun run = runs[index];
        const uint8_t *selectors = stream->selectors + (3 * run.first >> 3);
        __m256i shifts = _mm256_add_epi32(_mm256_setr_epi32(0, 3, 6, 9, 12, 15, 18, 21),
                                          _mm256_set1_epi32(3 * run.first & 7));
        uint64_t bit = bits[slot];
        __m256i gaps = gap_unpack(stream, selectors, shifts, &bit), own_row = _mm256_set1_epi64x(row + index);
        if (vertices) previous = gap_start(stream, vertices[index], _mm_cvtsi128_si32(_mm256_castsi256_si128(gaps)));
        __m256i carry = _mm256_set1_epi32(previous);
        for (uint64_t done = 0;;) {
            __m256i entries = _mm256_add_epi32(gap_running_sums(gaps), carry);
            __m256i *to = (__m256i *)(out + done), *rows_to = (__m256i *)(rows + done);
            _mm256_storeu_si256(to, _mm256_cvtepu32_epi64(_mm256_castsi256_si128(entries)));
            _mm256_storeu_si256(to + 1, _mm256_cvtepu32_epi64(_mm256_extracti128_si256(entries, 1)));
            _mm256_storeu_si256(rows_to, own_row);
            _mm256_storeu_si256(rows_to + 1, own_row);
            if ((done += 8) >= run.count) break;
            carry = _mm256_permutevar8x32_epi32(entries, _mm256_set1_epi32(7));
            gaps = gap_unpack(stream, selectors += 3, shifts, &bit);
        }
        out += run.count;
        rows += run.count;
    }
}
#else
static int gap_has_vectors(void) { return 0; }
#define gap_decode_vectors gap_decode_scalar
#endif
