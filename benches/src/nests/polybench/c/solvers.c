KERNEL cholesky(double a[restrict N][N]) {
    for (long i = 0; i < N; i++) {
        for (long j = 0; j < i; j++) {
            for (long p = 0; p < j; p++)
                a[i][j] -= a[i][p] * a[j][p];
            a[i][j] /= a[j][j];
        }
        for (long p = 0; p < i; p++)
            a[i][i] -= a[i][p] * a[i][p];
        a[i][i] = sqrt(a[i][i]);
    }
}

KERNEL durbin(const double r[restrict N], double y[restrict N], double next[restrict N]) {
    double reflection = -r[0], error = 1;
    y[0] = reflection;
    for (long k = 1; k < N; k++) {
        error *= 1 - reflection * reflection;
        double sum = 0;
        for (long i = 0; i < k; i++)
            sum += r[k - i - 1] * y[i];
        reflection = -(r[k] + sum) / error;
        for (long i = 0; i < k; i++)
            next[i] = y[i] + reflection * y[k - i - 1];
        for (long i = 0; i < k; i++)
            y[i] = next[i];
        y[k] = reflection;
    }
}

KERNEL gramschmidt(double a[restrict N][M], double q[restrict N][M], double r[restrict M][M]) {
    for (long k = 0; k < M; k++) {
        double squares = 0;
        for (long i = 0; i < N; i++)
            squares += a[i][k] * a[i][k];
        r[k][k] = sqrt(squares);
        for (long i = 0; i < N; i++)
            q[i][k] = a[i][k] / r[k][k];
        for (long j = k + 1; j < M; j++) {
            r[k][j] = 0;
            for (long i = 0; i < N; i++)
                r[k][j] += q[i][k] * a[i][j];
            for (long i = 0; i < N; i++)
                a[i][j] -= q[i][k] * r[k][j];
        }
    }
}

KERNEL lu(double a[restrict N][N]) {
    for (long i = 0; i < N; i++) {
        for (long j = 0; j < i; j++) {
            for (long p = 0; p < j; p++)
                a[i][j] -= a[i][p] * a[p][j];
            a[i][j] /= a[j][j];
        }
        for (long j = i; j < N; j++)
            for (long p = 0; p < i; p++)
                a[i][j] -= a[i][p] * a[p][j];
    }
}

KERNEL ludcmp(const double b[restrict N], double a[restrict N][N], double y[restrict N],
              double x[restrict N]) {
    for (long i = 0; i < N; i++) {
        for (long j = 0; j < i; j++) {
            double rest = a[i][j];
            for (long p = 0; p < j; p++)
                rest -= a[i][p] * a[p][j];
            a[i][j] = rest / a[j][j];
        }
        for (long j = i; j < N; j++) {
            double rest = a[i][j];
            for (long p = 0; p < i; p++)
                rest -= a[i][p] * a[p][j];
            a[i][j] = rest;
        }
    }
    for (long i = 0; i < N; i++) {
        double rest = b[i];
        for (long j = 0; j < i; j++)
            rest -= a[i][j] * y[j];
        y[i] = rest;
    }
    for (long i = N - 1; i >= 0; i--) {
        double rest = y[i];
        for (long j = i + 1; j < N; j++)
            rest -= a[i][j] * x[j];
        x[i] = rest / a[i][i];
    }
}

KERNEL trisolv(const double l[restrict N][N], const double b[restrict N], double x[restrict N]) {
    for (long i = 0; i < N; i++) {
        x[i] = b[i];
        for (long j = 0; j < i; j++)
            x[i] -= l[i][j] * x[j];
        x[i] /= l[i][i];
    }
}
