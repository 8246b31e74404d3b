// Plackett's (1965) copula, whose odds ratio C (1 - u - v + C) / ((u - C) (v - C)) is theta everywhere.
// It shows the whole interface without the SDK. sklar derives the inverse of h, and Kendall's tau.
//
//   clang --target=wasm32 -O2 -nostdlib -Wl,--no-entry,--strip-all -o plackett.wasm plackett.c

#define EXPORT(name) __attribute__((export_name(name)))

static const char MANIFEST[] =
    "{\"name\": \"plackett\", \"kind\": \"copula\", \"about\": \"Constant odds ratio, with no tail dependence\","
    " \"parameters\": [{\"name\": \"theta\", \"lower\": 1e-4, \"upper\": 1e4, \"start\": 4}]}";

static double buffer[65536 / sizeof(double)];

EXPORT("sklar_version") int version(void) { return 1; }
EXPORT("sklar_manifest") const char *manifest(void) { return MANIFEST; }
EXPORT("sklar_manifest_length") int manifest_length(void) { return sizeof MANIFEST - 1; }
EXPORT("sklar_buffer") double *buffer_address(void) { return buffer; }

// C solves (theta - 1) C^2 - s C + theta u v = 0.
static double linear_term(double theta, double u, double v) { return 1 + (theta - 1) * (u + v); }

// The root of that equation's discriminant, written as a sum of terms that are not negative.
static double root(double theta, double u, double v) {
    double eta = theta - 1, s = linear_term(theta, u, v);
    if (eta < 0) return __builtin_sqrt(s * s - 4 * theta * eta * u * v);
    return __builtin_sqrt(1 + 2 * eta * (u * (1 - v) + v * (1 - u)) + eta * eta * (u - v) * (u - v));
}

EXPORT("sklar_cdf") void cdf(int n, const double *theta, const double *u, const double *v, double *out) {
    for (int i = 0; i < n; i++) {
        double s = linear_term(theta[i], u[i], v[i]), r = root(theta[i], u[i], v[i]);
        // Of the two forms of the solution, the one that does not cancel.
        out[i] = s > 0 ? 2 * theta[i] * u[i] * v[i] / (s + r) : (s - r) / (2 * (theta[i] - 1));
    }
}

EXPORT("sklar_h") void h(int n, const double *theta, const double *u, const double *v, double *out) {
    for (int i = 0; i < n; i++) {
        double t = linear_term(theta[i], u[i], v[i]) - 2 * theta[i] * v[i], r = root(theta[i], u[i], v[i]);
        // h = (r - t) / (2 r), and r^2 - t^2 = 4 theta v (1 - v).
        out[i] = t > 0 ? 2 * theta[i] * v[i] * (1 - v[i]) / (r * (r + t)) : (r - t) / (2 * r);
    }
}

EXPORT("sklar_pdf") void pdf(int n, const double *theta, const double *u, const double *v, double *out) {
    for (int i = 0; i < n; i++) {
        double r = root(theta[i], u[i], v[i]);
        out[i] = theta[i] * (1 + (theta[i] - 1) * (u[i] * (1 - v[i]) + v[i] * (1 - u[i]))) / (r * r * r);
    }
}
