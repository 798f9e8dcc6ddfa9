/* The intrinsics that pyres uses, as MSVC has them: on structs, with no operators or casts. */
#pragma once

struct __m128i { long long values[2]; };
struct __m256i { long long values[4]; };
struct __m128d { double values[2]; };
struct __m256d { double values[4]; };

enum { _MM_HINT_T1 = 2, _CMP_LT_OQ = 17, _CMP_LE_OQ = 18 };

#define OF_EACH_WIDTH(vector, prefix)                                                   \
    vector prefix##set1_pd(double), prefix##loadu_pd(const double *), prefix##sqrt_pd(vector), \
        prefix##add_pd(vector, vector), prefix##sub_pd(vector, vector),                 \
        prefix##mul_pd(vector, vector), prefix##div_pd(vector, vector),                 \
        prefix##min_pd(vector, vector), prefix##max_pd(vector, vector),                 \
        prefix##and_pd(vector, vector), prefix##andnot_pd(vector, vector),              \
        prefix##or_pd(vector, vector), prefix##unpacklo_pd(vector, vector),             \
        prefix##unpackhi_pd(vector, vector);                                            \
    void prefix##storeu_pd(double *, vector);                                           \
    int prefix##movemask_pd(vector);
OF_EACH_WIDTH(__m128d, _mm_)
OF_EACH_WIDTH(__m256d, _mm256_)

#define OF_EACH_WHOLE(vector, prefix, bits)                                             \
    vector prefix##set1_epi16(short), prefix##loadu_si##bits(const vector *),           \
        prefix##mulhi_epi16(vector, vector),                                            \
        prefix##adds_epi16(vector, vector), prefix##subs_epi16(vector, vector),         \
        prefix##cmpgt_epi16(vector, vector), prefix##max_epi16(vector, vector);         \
    void prefix##storeu_si##bits(vector *, vector);
OF_EACH_WHOLE(__m128i, _mm_, 128)
OF_EACH_WHOLE(__m256i, _mm256_, 256)

__m128d _mm_cmplt_pd(__m128d, __m128d);
__m128d _mm_cmple_pd(__m128d, __m128d);
__m128d _mm_setr_pd(double, double);
__m128i _mm_packs_epi32(__m128i, __m128i);
int _mm_cvtsi128_si32(__m128i);
int _mm_extract_epi32(__m128i, int);
void _mm_prefetch(const char *, int);

__m256d _mm256_blendv_pd(__m256d, __m256d, __m256d);
__m256d _mm256_castpd128_pd256(__m128d);
__m256i _mm256_sub_epi64(__m256i, __m256i);
__m128i _mm256_cvtpd_epi32(__m256d);
__m256d _mm256_cmp_pd(__m256d, __m256d, int);
__m256d _mm256_cvtepi32_pd(__m128i);
__m128i _mm256_cvttpd_epi32(__m256d);
__m256d _mm256_insertf128_pd(__m256d, __m128d, int);
__m256d _mm256_setr_pd(double, double, double, double);

__m128i _mm_castpd_si128(__m128d), _mm_slli_epi64(__m128i, int), _mm_srli_epi64(__m128i, int);
__m128d _mm_castsi128_pd(__m128i);
__m256i _mm256_castpd_si256(__m256d), _mm256_slli_epi64(__m256i, int),
    _mm256_srli_epi64(__m256i, int);
__m256d _mm256_castsi256_pd(__m256i);

unsigned long long _xgetbv(unsigned);
