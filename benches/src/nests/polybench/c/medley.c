KERNEL correlation(double data[restrict N][M], double mean[restrict M], double spread[restrict M],
                   double out[restrict M][M]) {
    const double count = N;
    for (long j = 0; j < M; j++) {
        mean[j] = 0;
        for (long i = 0; i < N; i++)
            mean[j] += data[i][j];
        mean[j] /= count;
    }
    for (long j = 0; j < M; j++) {
        spread[j] = 0;
        for (long i = 0; i < N; i++)
            spread[j] += (data[i][j] - mean[j]) * (data[i][j] - mean[j]);
        spread[j] = sqrt(spread[j] / count);
        if (spread[j] <= 0.1)
            spread[j] = 1;
    }
    for (long i = 0; i < N; i++)
        for (long j = 0; j < M; j++) {
            data[i][j] -= mean[j];
            data[i][j] /= sqrt(count) * spread[j];
        }
    for (long i = 0; i < M; i++) {
        out[i][i] = 1;
        for (long j = i + 1; j < M; j++) {
            out[i][j] = 0;
            for (long p = 0; p < N; p++)
                out[i][j] += data[p][i] * data[p][j];
            out[j][i] = out[i][j];
        }
    }
}

KERNEL covariance(double data[restrict N][M], double mean[restrict M], double out[restrict M][M]) {
    const double count = N;
    for (long j = 0; j < M; j++) {
        mean[j] = 0;
        for (long i = 0; i < N; i++)
            mean[j] += data[i][j];
        mean[j] /= count;
    }
    for (long i = 0; i < N; i++)
        for (long j = 0; j < M; j++)
            data[i][j] -= mean[j];
    for (long i = 0; i < M; i++)
        for (long j = i; j < M; j++) {
            out[i][j] = 0;
            for (long p = 0; p < N; p++)
                out[i][j] += data[p][i] * data[p][j];
            out[i][j] /= count - 1;
            out[j][i] = out[i][j];
        }
}

KERNEL deriche(const float image[restrict N][M], float forth[restrict N][M],
               float back[restrict N][M], float out[restrict N][M]) {
    const float alpha = SHARPNESS, decay = expf(-alpha);
    const float scale = (1 - decay) * (1 - decay) / (1 + 2 * alpha * decay - decay * decay);
    const float a0 = scale, a1 = scale * decay * (alpha - 1);
    const float a2 = scale * decay * (alpha + 1), a3 = -scale * decay * decay;
    const float b1 = 2 * decay, b2 = -decay * decay;
    for (long i = 0; i < N; i++) {
        float x1 = 0, y1 = 0, y2 = 0;
        for (long j = 0; j < M; j++) {
            forth[i][j] = a0 * image[i][j] + a1 * x1 + b1 * y1 + b2 * y2;
            x1 = image[i][j];
            y2 = y1;
            y1 = forth[i][j];
        }
    }
    for (long i = 0; i < N; i++) {
        float x1 = 0, x2 = 0, y1 = 0, y2 = 0;
        for (long j = M - 1; j >= 0; j--) {
            back[i][j] = a2 * x1 + a3 * x2 + b1 * y1 + b2 * y2;
            x2 = x1;
            x1 = image[i][j];
            y2 = y1;
            y1 = back[i][j];
        }
    }
    for (long i = 0; i < N; i++)
        for (long j = 0; j < M; j++)
            out[i][j] = forth[i][j] + back[i][j];
    for (long j = 0; j < M; j++) {
        float x1 = 0, y1 = 0, y2 = 0;
        for (long i = 0; i < N; i++) {
            forth[i][j] = a0 * out[i][j] + a1 * x1 + b1 * y1 + b2 * y2;
            x1 = out[i][j];
            y2 = y1;
            y1 = forth[i][j];
        }
    }
    for (long j = 0; j < M; j++) {
        float x1 = 0, x2 = 0, y1 = 0, y2 = 0;
        for (long i = N - 1; i >= 0; i--) {
            back[i][j] = a2 * x1 + a3 * x2 + b1 * y1 + b2 * y2;
            x2 = x1;
            x1 = out[i][j];
            y2 = y1;
            y1 = back[i][j];
        }
    }
    for (long i = 0; i < N; i++)
        for (long j = 0; j < M; j++)
            out[i][j] = forth[i][j] + back[i][j];
}

KERNEL floyd_warshall(int d[restrict N][N]) {
    for (long k = 0; k < N; k++)
        for (long i = 0; i < N; i++)
            for (long j = 0; j < N; j++)
                d[i][j] = min(d[i][j], d[i][k] + d[k][j]);
}

KERNEL nussinov(const int bases[restrict N], int best[restrict N][N]) {
    for (long i = N - 1; i >= 0; i--)
        for (long j = i + 1; j < N; j++) {
            if (j >= 1)
                best[i][j] = max(best[i][j], best[i][j - 1]);
            if (i + 1 < N)
                best[i][j] = max(best[i][j], best[i + 1][j]);
            if (j >= 1 && i + 1 < N) {
                if (i < j - 1)
                    best[i][j] = max(best[i][j], best[i + 1][j - 1] + (bases[i] + bases[j] == 3));
                else
                    best[i][j] = max(best[i][j], best[i + 1][j - 1]);
            }
            for (long k = i + 1; k < j; k++)
                best[i][j] = max(best[i][j], best[i][k] + best[k + 1][j]);
        }
}
