/* T, M, N and K come from the command line. Constant sizes and `restrict` give the loop
   optimisers their best chance. */
void matmul(const T a[restrict M][K], const T b[restrict K][N], T c[restrict M][N]) {
    for (long i = 0; i < M; i++)
        for (long j = 0; j < N; j++)
            for (long p = 0; p < K; p++)
                c[i][j] += a[i][p] * b[p][j];
}
