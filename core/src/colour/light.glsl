// Between signals and a display's light, in units of SDR white, by IEC 61966-2-1 and BT.2100.
// It is compiled as HLSL too, given vec3 and mix, so it keeps to what the two languages share.

// Curve in arithmetic.h.
#define CURVE_SRGB 1u
#define CURVE_PQ 2u
#define CURVE_HLG 3u

#define PQ_PEAK (10000.0 / 203.0)
#define PQ_M1 (2610.0 / 16384.0)
#define PQ_M2 (2523.0 / 32.0)
#define PQ_C1 (3424.0 / 4096.0)
#define PQ_C2 (2413.0 / 128.0)
#define PQ_C3 (2392.0 / 128.0)
#define HLG_PEAK (1000.0 / 203.0)
#define HLG_A 0.17883277
#define HLG_B 0.28466892
#define HLG_C 0.55991073
#define HLG_GAMMA 1.2
// Keeps pow() and log() from zero, where they are undefined.
#define TINY 1e-12

vec3 grey(float value)
{
    return vec3(value, value, value);
}

vec3 power(vec3 base, float exponent)
{
    return pow(max(base, TINY), grey(exponent));
}

vec3 luminance(vec3 bt2020)
{
    return grey(dot(vec3(0.2627, 0.6780, 0.0593), bt2020));
}

vec3 decode(vec3 signal, uint curve, float gamma)
{
    signal = clamp(signal, 0.0, 1.0);
    vec3 light = power(signal, gamma);
    if (curve == CURVE_SRGB) {
        light = mix(signal / 12.92, power((signal + 0.055) / 1.055, 2.4), step(0.04045, signal));
    } else if (curve == CURVE_PQ) {
        vec3 root = power(signal, 1.0 / PQ_M2);
        light = PQ_PEAK * power((root - PQ_C1) / (PQ_C2 - PQ_C3 * root), 1.0 / PQ_M1);
    } else if (curve == CURVE_HLG) {
        vec3 scene = mix(signal * signal / 3.0, (exp((signal - HLG_C) / HLG_A) + HLG_B) / 12.0,
                         step(0.5, signal));
        light = HLG_PEAK * scene * power(luminance(scene), HLG_GAMMA - 1.0);
    }
    return light;
}

vec3 encode(vec3 light, uint curve, float gamma)
{
    vec3 sdr = clamp(light, 0.0, 1.0);
    vec3 signal = power(sdr, 1.0 / gamma);
    if (curve == CURVE_SRGB) {
        signal = mix(12.92 * sdr, 1.055 * power(sdr, 1.0 / 2.4) - 0.055, step(0.0031308, sdr));
    } else if (curve == CURVE_PQ) {
        vec3 root = power(min(light / PQ_PEAK, 1.0), PQ_M1);
        signal = power((PQ_C1 + PQ_C2 * root) / (1.0 + PQ_C3 * root), PQ_M2);
    } else if (curve == CURVE_HLG) {
        vec3 shown = max(light / HLG_PEAK, 0.0);
        vec3 scene = min(shown * power(luminance(shown), 1.0 / HLG_GAMMA - 1.0), 1.0);
        signal = mix(sqrt(3.0 * scene), HLG_A * log(max(12.0 * scene - HLG_B, TINY)) + HLG_C,
                     step(1.0 / 12.0, scene));
    }
    return signal;
}

// The EETF of BT.2390, with both blacks at zero. It is applied to the largest component, and the
// others keep their ratios to that, and so the hue.
vec3 map_tones(vec3 light, float from_peak, float to_peak)
{
    float largest = max(max(light.r, light.g), light.b);
    vec3 signals = encode(vec3(largest, from_peak, to_peak), CURVE_PQ, 1.0);
    float level = min(signals.x / signals.y, 1.0), top = signals.z / signals.y;
    float knee = 1.5 * top - 0.5;
    if (from_peak > to_peak && level > knee) {
        float t = (level - knee) / (1.0 - knee);
        float t2 = t * t;
        float t3 = t2 * t;
        level = (2.0 * t3 - 3.0 * t2 + 1.0) * knee + (t3 - 2.0 * t2 + t) * (1.0 - knee) +
                (3.0 * t2 - 2.0 * t3) * top;
        light *= decode(grey(level * signals.y), CURVE_PQ, 1.0) / largest;
    }
    return light;
}
