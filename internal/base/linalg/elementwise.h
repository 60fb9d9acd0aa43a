void silu_forward(int rows, int cols, float *a, const float *bias, const float *skip, float *slope);
void multiply_floats(int n, float *out, const float *a, const float *b);
void adam_direction(int n, float *g, float *m, float *v, float keep_m, float keep_v, float unbias_m, float unbias_v);
void three_halves_power(int n, double *t, double *root);
void multiply_doubles(int n, double *a, const double *b);
