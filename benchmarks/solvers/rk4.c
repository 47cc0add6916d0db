/* The classical Runge-Kutta rule as one would write it by hand. A state is the attitude, then the rates. */

static inline void rates(const double *c, const double *s, double *out) {
    double w = s[0], x = s[1], y = s[2], z = s[3], p = s[4], q = s[5], r = s[6];
    double ux = 2 * (x * z - w * y), uy = 2 * (y * z + w * x), uz = 1 - 2 * (x * x + y * y);
    out[0] = -0.5 * (x * p + y * q + z * r);
    out[1] = 0.5 * (w * p + y * r - z * q);
    out[2] = 0.5 * (w * q + z * p - x * r);
    out[3] = 0.5 * (w * r + x * q - y * p);
    out[4] = c[0] * q * r + c[3] * uy * uz + c[6] * p;
    out[5] = c[1] * r * p + c[4] * uz * ux + c[7] * q;
    out[6] = c[2] * p * q + c[5] * ux * uy + c[8] * r;
}

void solve(const double *constants, const double *start, double h, long steps, double *end) {
    double s[7], stage[7], k1[7], k2[7], k3[7], k4[7];
    for (int i = 0; i < 7; i++) s[i] = start[i];
    while (steps-- > 0) {
        rates(constants, s, k1);
        for (int i = 0; i < 7; i++) stage[i] = s[i] + h / 2 * k1[i];
        rates(constants, stage, k2);
        for (int i = 0; i < 7; i++) stage[i] = s[i] + h / 2 * k2[i];
        rates(constants, stage, k3);
        for (int i = 0; i < 7; i++) stage[i] = s[i] + h * k3[i];
        rates(constants, stage, k4);
        for (int i = 0; i < 7; i++) s[i] += h / 6 * (k1[i] + 2 * (k2[i] + k3[i]) + k4[i]);
    }
    for (int i = 0; i < 7; i++) end[i] = s[i];
}
