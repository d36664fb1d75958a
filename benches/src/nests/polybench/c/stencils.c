KERNEL adi(double u[restrict N][N], double v[restrict N][N], double gain[restrict N][N],
           double offset[restrict N][N]) {
    const double rx = ALPHA, ry = BETA;
    for (long t = 0; t < STEPS; t++) {
        for (long i = 1; i < N - 1; i++) {
            v[0][i] = 1;
            gain[i][0] = 0;
            offset[i][0] = v[0][i];
            for (long j = 1; j < N - 1; j++) {
                double pivot = 1 + 2 * ry - ry * gain[i][j - 1];
                double source = rx * u[j][i - 1] + (1 - 2 * rx) * u[j][i] + rx * u[j][i + 1];
                gain[i][j] = ry / pivot;
                offset[i][j] = (source + ry * offset[i][j - 1]) / pivot;
            }
            v[N - 1][i] = 1;
            for (long j = N - 2; j >= 1; j--)
                v[j][i] = gain[i][j] * v[j + 1][i] + offset[i][j];
        }
        for (long i = 1; i < N - 1; i++) {
            u[i][0] = 1;
            gain[i][0] = 0;
            offset[i][0] = u[i][0];
            for (long j = 1; j < N - 1; j++) {
                double pivot = 1 + 2 * rx - rx * gain[i][j - 1];
                double source = ry * v[i - 1][j] + (1 - 2 * ry) * v[i][j] + ry * v[i + 1][j];
                gain[i][j] = rx / pivot;
                offset[i][j] = (source + rx * offset[i][j - 1]) / pivot;
            }
            u[i][N - 1] = 1;
            for (long j = N - 2; j >= 1; j--)
                u[i][j] = gain[i][j] * u[i][j + 1] + offset[i][j];
        }
    }
}

KERNEL fdtd_2d(const double source[restrict STEPS], double ex[restrict N][M],
               double ey[restrict N][M], double hz[restrict N][M]) {
    for (long t = 0; t < STEPS; t++) {
        for (long j = 0; j < M; j++)
            ey[0][j] = source[t];
        for (long i = 1; i < N; i++)
            for (long j = 0; j < M; j++)
                ey[i][j] -= 0.5 * (hz[i][j] - hz[i - 1][j]);
        for (long i = 0; i < N; i++)
            for (long j = 1; j < M; j++)
                ex[i][j] -= 0.5 * (hz[i][j] - hz[i][j - 1]);
        for (long i = 0; i < N - 1; i++)
            for (long j = 0; j < M - 1; j++)
                hz[i][j] -= 0.7 * (ex[i][j + 1] - ex[i][j] + ey[i + 1][j] - ey[i][j]);
    }
}

KERNEL heat_3d(double a[restrict N][N][N], double b[restrict N][N][N]) {
    for (long t = 0; t < STEPS; t++) {
        for (long i = 1; i < N - 1; i++)
            for (long j = 1; j < N - 1; j++)
                for (long k = 1; k < N - 1; k++)
                    b[i][j][k] = 0.125 * (a[i + 1][j][k] - 2 * a[i][j][k] + a[i - 1][j][k])
                               + 0.125 * (a[i][j + 1][k] - 2 * a[i][j][k] + a[i][j - 1][k])
                               + 0.125 * (a[i][j][k + 1] - 2 * a[i][j][k] + a[i][j][k - 1])
                               + a[i][j][k];
        for (long i = 1; i < N - 1; i++)
            for (long j = 1; j < N - 1; j++)
                for (long k = 1; k < N - 1; k++)
                    a[i][j][k] = 0.125 * (b[i + 1][j][k] - 2 * b[i][j][k] + b[i - 1][j][k])
                               + 0.125 * (b[i][j + 1][k] - 2 * b[i][j][k] + b[i][j - 1][k])
                               + 0.125 * (b[i][j][k + 1] - 2 * b[i][j][k] + b[i][j][k - 1])
                               + b[i][j][k];
    }
}

KERNEL jacobi_1d(double a[restrict N], double b[restrict N]) {
    for (long t = 0; t < STEPS; t++) {
        for (long i = 1; i < N - 1; i++)
            b[i] = (1.0 / 3.0) * (a[i - 1] + a[i] + a[i + 1]);
        for (long i = 1; i < N - 1; i++)
            a[i] = (1.0 / 3.0) * (b[i - 1] + b[i] + b[i + 1]);
    }
}

KERNEL jacobi_2d(double a[restrict N][N], double b[restrict N][N]) {
    for (long t = 0; t < STEPS; t++) {
        for (long i = 1; i < N - 1; i++)
            for (long j = 1; j < N - 1; j++)
                b[i][j] = 0.2 * (a[i][j] + a[i][j - 1] + a[i][j + 1] + a[i + 1][j] + a[i - 1][j]);
        for (long i = 1; i < N - 1; i++)
            for (long j = 1; j < N - 1; j++)
                a[i][j] = 0.2 * (b[i][j] + b[i][j - 1] + b[i][j + 1] + b[i + 1][j] + b[i - 1][j]);
    }
}

KERNEL seidel_2d(double a[restrict N][N]) {
    for (long t = 0; t < STEPS; t++)
        for (long i = 1; i < N - 1; i++)
            for (long j = 1; j < N - 1; j++)
                a[i][j] = (a[i - 1][j - 1] + a[i - 1][j] + a[i - 1][j + 1]
                         + a[i][j - 1] + a[i][j] + a[i][j + 1]
                         + a[i + 1][j - 1] + a[i + 1][j] + a[i + 1][j + 1]) / 9;
}
