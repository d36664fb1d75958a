KERNEL gemm(const double a[restrict N][K], const double b[restrict K][M], double c[restrict N][M]) {
    for (long i = 0; i < N; i++) {
        for (long j = 0; j < M; j++)
            c[i][j] *= BETA;
        for (long p = 0; p < K; p++)
            for (long j = 0; j < M; j++)
                c[i][j] += ALPHA * a[i][p] * b[p][j];
    }
}

KERNEL gemver(const double u1[restrict N], const double v1[restrict N], const double u2[restrict N],
              const double v2[restrict N], const double y[restrict N], const double z[restrict N],
              double a[restrict N][N], double x[restrict N], double w[restrict N]) {
    for (long i = 0; i < N; i++)
        for (long j = 0; j < N; j++)
            a[i][j] = a[i][j] + u1[i] * v1[j] + u2[i] * v2[j];
    for (long i = 0; i < N; i++)
        for (long j = 0; j < N; j++)
            x[i] += BETA * a[j][i] * y[j];
    for (long i = 0; i < N; i++) {
        /* If this counts as a reduction, Polly 19 computes a wrong w. */
#pragma clang fp reassociate(off)
        x[i] += z[i];
    }
    for (long i = 0; i < N; i++)
        for (long j = 0; j < N; j++)
            w[i] += ALPHA * a[i][j] * x[j];
}

KERNEL gesummv(const double a[restrict N][N], const double b[restrict N][N],
               const double x[restrict N], double ax[restrict N], double y[restrict N]) {
    for (long i = 0; i < N; i++) {
        ax[i] = 0;
        y[i] = 0;
        for (long j = 0; j < N; j++) {
            ax[i] += a[i][j] * x[j];
            y[i] += b[i][j] * x[j];
        }
        y[i] = ALPHA * ax[i] + BETA * y[i];
    }
}

KERNEL symm(const double a[restrict N][N], const double b[restrict N][M], double c[restrict N][M]) {
    for (long i = 0; i < N; i++)
        for (long j = 0; j < M; j++) {
            double sum = 0;
            for (long p = 0; p < i; p++) {
                c[p][j] += ALPHA * b[i][j] * a[i][p];
                sum += b[p][j] * a[i][p];
            }
            c[i][j] = BETA * c[i][j] + ALPHA * b[i][j] * a[i][i] + ALPHA * sum;
        }
}

KERNEL syr2k(const double a[restrict N][M], const double b[restrict N][M],
             double c[restrict N][N]) {
    for (long i = 0; i < N; i++) {
        for (long j = 0; j <= i; j++)
            c[i][j] *= BETA;
        for (long p = 0; p < M; p++)
            for (long j = 0; j <= i; j++)
                c[i][j] += a[j][p] * ALPHA * b[i][p] + b[j][p] * ALPHA * a[i][p];
    }
}

KERNEL syrk(const double a[restrict N][M], double c[restrict N][N]) {
    for (long i = 0; i < N; i++) {
        for (long j = 0; j <= i; j++)
            c[i][j] *= BETA;
        for (long p = 0; p < M; p++)
            for (long j = 0; j <= i; j++)
                c[i][j] += ALPHA * a[i][p] * a[j][p];
    }
}

KERNEL trmm(const double a[restrict N][N], double b[restrict N][M]) {
    for (long i = 0; i < N; i++)
        for (long j = 0; j < M; j++) {
            for (long p = i + 1; p < N; p++)
                b[i][j] += a[p][i] * b[p][j];
            b[i][j] *= ALPHA;
        }
}

KERNEL two_mm(const double a[restrict N][K], const double b[restrict K][M],
              const double c[restrict M][L], double ab[restrict N][M], double d[restrict N][L]) {
    for (long i = 0; i < N; i++)
        for (long j = 0; j < M; j++) {
            ab[i][j] = 0;
            for (long p = 0; p < K; p++)
                ab[i][j] += ALPHA * a[i][p] * b[p][j];
        }
    for (long i = 0; i < N; i++)
        for (long j = 0; j < L; j++) {
            d[i][j] *= BETA;
            for (long p = 0; p < M; p++)
                d[i][j] += ab[i][p] * c[p][j];
        }
}

KERNEL three_mm(const double a[restrict N][K], const double b[restrict K][M],
                const double c[restrict M][R], const double d[restrict R][L],
                double ab[restrict N][M], double cd[restrict M][L], double out[restrict N][L]) {
    for (long i = 0; i < N; i++)
        for (long j = 0; j < M; j++) {
            ab[i][j] = 0;
            for (long p = 0; p < K; p++)
                ab[i][j] += a[i][p] * b[p][j];
        }
    for (long i = 0; i < M; i++)
        for (long j = 0; j < L; j++) {
            cd[i][j] = 0;
            for (long p = 0; p < R; p++)
                cd[i][j] += c[i][p] * d[p][j];
        }
    for (long i = 0; i < N; i++)
        for (long j = 0; j < L; j++) {
            out[i][j] = 0;
            for (long p = 0; p < M; p++)
                out[i][j] += ab[i][p] * cd[p][j];
        }
}

KERNEL atax(const double a[restrict N][M], const double x[restrict M], double ax[restrict N],
            double y[restrict M]) {
    for (long j = 0; j < M; j++)
        y[j] = 0;
    for (long i = 0; i < N; i++) {
        ax[i] = 0;
        for (long j = 0; j < M; j++)
            ax[i] += a[i][j] * x[j];
        for (long j = 0; j < M; j++)
            y[j] += a[i][j] * ax[i];
    }
}

KERNEL bicg(const double a[restrict N][M], const double x[restrict M], const double y[restrict N],
            double ax[restrict N], double aty[restrict M]) {
    for (long j = 0; j < M; j++)
        aty[j] = 0;
    for (long i = 0; i < N; i++) {
        ax[i] = 0;
        for (long j = 0; j < M; j++) {
            aty[j] += y[i] * a[i][j];
            ax[i] += a[i][j] * x[j];
        }
    }
}

KERNEL doitgen(const double basis[restrict K][K], double a[restrict N][M][K],
               double row[restrict K]) {
    for (long h = 0; h < N; h++)
        for (long i = 0; i < M; i++) {
            for (long j = 0; j < K; j++) {
                row[j] = 0;
                for (long p = 0; p < K; p++)
                    row[j] += a[h][i][p] * basis[p][j];
            }
            for (long j = 0; j < K; j++)
                a[h][i][j] = row[j];
        }
}

KERNEL mvt(const double a[restrict N][N], const double x[restrict N], const double y[restrict N],
           double u[restrict N], double v[restrict N]) {
    for (long i = 0; i < N; i++)
        for (long j = 0; j < N; j++)
            u[i] += a[i][j] * x[j];
    for (long i = 0; i < N; i++)
        for (long j = 0; j < N; j++)
            v[i] += a[j][i] * y[j];
}
