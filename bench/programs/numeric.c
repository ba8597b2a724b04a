// Four floating-point kernels: n bodies, a Fourier transform, LU factorisation and a heat stencil.
// They use only operations that IEEE 754 rounds exactly, so every platform prints the same.
#include "corpus.h"
#include <math.h>

static double uniform(void) { return random_below(1 << 30) / (double)(1 << 29) - 1; }

static double *uniform_array(int count) {
    double *values = allocate(count * sizeof *values);
    for (int i = 0; i < count; i++) values[i] = uniform();
    return values;
}

static double bodies(int count, int steps) {
    double(*position)[3] = (void *)uniform_array(3 * count);
    double(*velocity)[3] = (void *)uniform_array(3 * count);
    while (steps--) {
        for (int i = 0; i < count; i++) {
            for (int j = 0; j < i; j++) {
                double offset[3], square = 0.01;
                for (int axis = 0; axis < 3; axis++) {
                    offset[axis] = position[j][axis] - position[i][axis];
                    square += offset[axis] * offset[axis];
                }
                double pull = 1e-4 / (square * sqrt(square));
                for (int axis = 0; axis < 3; axis++) {
                    velocity[i][axis] += pull * offset[axis];
                    velocity[j][axis] -= pull * offset[axis];
                }
            }
        }
        for (int i = 0; i < count; i++) {
            for (int axis = 0; axis < 3; axis++) position[i][axis] += 1e-3 * velocity[i][axis];
        }
    }
    return position[0][0];
}

typedef struct {
    double real, imaginary;
} Complex;

static Complex product(Complex a, Complex b) {
    return (Complex){a.real * b.real - a.imaginary * b.imaginary,
                     a.real * b.imaginary + a.imaginary * b.real};
}

// Decimation in time, scaled to keep the norm, without the reordering.
static double fourier(int count, int repeats) {
    Complex *signal = (Complex *)uniform_array(2 * count);
    while (repeats--) {
        Complex root = {-1, 0};
        for (int half = 1; half < count; half *= 2) {
            for (int start = 0; start < count; start += 2 * half) {
                Complex twiddle = {1, 0};
                for (Complex *low = signal + start; low < signal + start + half; low++) {
                    Complex a = *low, b = product(low[half], twiddle);
                    *low = (Complex){(a.real + b.real) * M_SQRT1_2,
                                     (a.imaginary + b.imaginary) * M_SQRT1_2};
                    low[half] = (Complex){(a.real - b.real) * M_SQRT1_2,
                                          (a.imaginary - b.imaginary) * M_SQRT1_2};
                    twiddle = product(twiddle, root);
                }
            }
            root = (Complex){sqrt((1 + root.real) / 2), -sqrt((1 - root.real) / 2)};
        }
    }
    return signal[1].real;
}

static double factorise(int size) {
    double(*matrix)[size] = (void *)uniform_array(size * size);
    for (int k = 0; k < size; k++) {
        int pivot = k;
        for (int i = k; i < size; i++) {
            if (fabs(matrix[i][k]) > fabs(matrix[pivot][k])) pivot = i;
        }
        for (int j = 0; j < size; j++) {
            double displaced = matrix[k][j];
            matrix[k][j] = matrix[pivot][j];
            matrix[pivot][j] = displaced;
        }
        for (int i = k + 1; i < size; i++) {
            double factor = matrix[i][k] /= matrix[k][k];
            for (int j = k + 1; j < size; j++) matrix[i][j] -= factor * matrix[k][j];
        }
    }
    return matrix[size - 1][size - 1];
}

static double heat(int size, int steps) {
    double(*now)[size] = (void *)uniform_array(size * size);
    double(*next)[size] = (void *)uniform_array(size * size);
    while (steps--) {
        for (int i = 1; i < size - 1; i++) {
            for (int j = 1; j < size - 1; j++) {
                double around = now[i - 1][j] + now[i + 1][j] + now[i][j - 1] + now[i][j + 1];
                next[i][j] = 0.2 * (now[i][j] + around);
            }
        }
        void *spent = now;
        now = next;
        next = spent;
    }
    return now[size / 2][size / 2];
}

int main(void) {
    printf("bodies %.15g\n", bodies(200, 1500));
    printf("fourier %.15g\n", fourier(1 << 13, 1000));
    printf("factorise %.15g\n", factorise(1000));
    printf("heat %.15g\n", heat(200, 5000));
}
