#include "colour/arithmetic.h"

// In cd/m². BT.2408 puts SDR's white at the first. The second is BT.2100's reference HLG display,
// and what most PQ films are graded on. Metadata outside the last two is a placeholder.
enum { SDR_WHITE = 203, USUAL_PEAK = 1000, LEAST_PEAK = 100, PQ_PEAK = 10000 };

typedef struct Matrix {
    double at[3][3];
} Matrix;

static Matrix product(Matrix a, Matrix b)
{
    Matrix result = { 0 };
    for (int i = 0; i < 9; i++) {
        for (int j = 0; j < 3; j++)
            result.at[i / 3][i % 3] += a.at[i / 3][j] * b.at[j][i % 3];
    }
    return result;
}

static double cofactor(const Matrix *m, int row, int column)
{
    const double *a = m->at[(row + 1) % 3], *b = m->at[(row + 2) % 3];
    int first = (column + 1) % 3, second = (column + 2) % 3;
    return a[first] * b[second] - a[second] * b[first];
}

static Matrix inverse(Matrix m)
{
    double determinant = 0;
    Matrix result;
    for (int i = 0; i < 3; i++)
        determinant += m.at[0][i] * cofactor(&m, 0, i);
    for (int i = 0; i < 9; i++)
        result.at[i / 3][i % 3] = cofactor(&m, i % 3, i / 3) / determinant;
    return result;
}

// The diagonal matrix of `m` times the XYZ of white.
static Matrix white_in(Matrix m, const double xy[2])
{
    const double white[3] = { xy[0] / xy[1], 1, (1 - xy[0] - xy[1]) / xy[1] };
    Matrix result = { 0 };
    for (int i = 0; i < 9; i++)
        result.at[i / 3][i / 3] += m.at[i / 3][i % 3] * white[i % 3];
    return result;
}

// From linear RGB to Bradford's cone responses, scaled so that every white is the same.
static Matrix to_cones(const Primaries *primaries)
{
    static const Matrix bradford = {
        { { 0.8951, 0.2664, -0.1614 }, { -0.7502, 1.7135, 0.0367 }, { 0.0389, -0.0685, 1.0296 } }
    };
    Matrix corners;
    for (int i = 0; i < 3; i++) {
        corners.at[0][i] = primaries->corners[i][0];
        corners.at[1][i] = primaries->corners[i][1];
        corners.at[2][i] = 1 - corners.at[0][i] - corners.at[1][i];
    }
    Matrix to_xyz = product(corners, white_in(inverse(corners), primaries->white));
    return product(inverse(white_in(bradford, primaries->white)), product(bradford, to_xyz));
}

void dv_colour_gamut(const Primaries *from, const Primaries *to, float rows[3][3])
{
    Matrix m = product(inverse(to_cones(to)), to_cones(from));
    for (int i = 0; i < 9; i++)
        rows[i / 3][i % 3] = (float)m.at[i / 3][i % 3];
}

static bool is_yuv(Coding coding)
{
    return coding.kr > 0;
}

double dv_colour_levels(Coding coding)
{
    // A deep YUV value sits in the high bits of 16, and is sampled as a fraction of 65535.
    return is_yuv(coding) && coding.depth > 8 ? 65535.0 / (1 << (16 - coding.depth))
                                              : (1 << coding.depth) - 1;
}

// A sampled component times `gain`, plus `bias`, is from 0 to 1, or for chroma from -0.5 to 0.5.
static void normalise(Coding coding, int component, double *gain, double *bias)
{
    bool chroma = component && is_yuv(coding);
    double step = (1 << coding.depth) / 256.0;
    double scale = coding.full_range ? (1 << coding.depth) - 1 : (chroma ? 224 : 219) * step;
    *gain = dv_colour_levels(coding) / scale;
    *bias = (chroma ? -128 : coding.full_range ? 0 : -16) * step / scale;
}

static Matrix to_rgb(Coding coding)
{
    double kr = coding.kr, kb = coding.kb, kg = 1 - kr - kb;
    if (!is_yuv(coding))
        return (Matrix){ { { 1, 0, 0 }, { 0, 1, 0 }, { 0, 0, 1 } } };
    return (Matrix){ { { 1, 0, 2 * (1 - kr) },
                       { 1, -2 * (1 - kb) * kb / kg, -2 * (1 - kr) * kr / kg },
                       { 1, 2 * (1 - kb), 0 } } };
}

void dv_colour_decoding(Coding coding, float rows[3][4])
{
    Matrix m = to_rgb(coding);
    for (int row = 0; row < 3; row++) {
        double gain, bias, constant = 0;
        for (int column = 0; column < 3; column++) {
            normalise(coding, column, &gain, &bias);
            constant += m.at[row][column] * bias;
            rows[row][column] = (float)(m.at[row][column] * gain);
        }
        rows[row][3] = (float)constant;
    }
}

void dv_colour_encoding(Coding coding, float rows[3][4])
{
    Matrix m = inverse(to_rgb(coding));
    for (int row = 0; row < 3; row++) {
        double gain, bias;
        normalise(coding, row, &gain, &bias);
        for (int column = 0; column < 3; column++)
            rows[row][column] = (float)(m.at[row][column] / gain);
        rows[row][3] = (float)(-bias / gain);
    }
}

static bool is_credible(double peak)
{
    return peak >= LEAST_PEAK && peak <= PQ_PEAK;
}

float dv_colour_peak(Curve curve, double content_peak, double mastering_peak)
{
    double pq = is_credible(content_peak)     ? content_peak
                : is_credible(mastering_peak) ? mastering_peak
                                              : USUAL_PEAK;
    return curve < CURVE_PQ ? 1 : (float)((curve == CURVE_PQ ? pq : USUAL_PEAK) / SDR_WHITE);
}
