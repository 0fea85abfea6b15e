// Between signals and a display's light, in units of SDR white, by IEC 61966-2-1 and BT.2100.

// GstD3D11VkCurve in gstd3d11vkcolour.h.
const uint CURVE_POWER = 0, CURVE_SRGB = 1, CURVE_PQ = 2, CURVE_HLG = 3;

const float SDR_WHITE = 203.0, PQ_PEAK = 10000.0 / SDR_WHITE, HLG_PEAK = 1000.0 / SDR_WHITE;
const float PQ_M1 = 2610.0 / 16384.0, PQ_M2 = 2523.0 / 32.0;
const float PQ_C1 = 3424.0 / 4096.0, PQ_C2 = 2413.0 / 128.0, PQ_C3 = 2392.0 / 128.0;
const float HLG_A = 0.17883277, HLG_B = 0.28466892, HLG_C = 0.55991073, HLG_GAMMA = 1.2;
const vec3 HLG_LUMINANCE = vec3(0.2627, 0.6780, 0.0593);
// Keeps pow() and log() from zero, where they are undefined.
const float TINY = 1e-12;

vec3 power(vec3 base, float exponent)
{
  return pow(max(base, TINY), vec3(exponent));
}

vec3 decode(vec3 signal, uint curve, float gamma)
{
  signal = clamp(signal, 0.0, 1.0);
  if (curve == CURVE_SRGB) {
    return mix(power((signal + 0.055) / 1.055, 2.4), signal / 12.92,
               lessThanEqual(signal, vec3(0.04045)));
  }
  if (curve == CURVE_PQ) {
    vec3 root = power(signal, 1.0 / PQ_M2);
    return PQ_PEAK * power((root - PQ_C1) / (PQ_C2 - PQ_C3 * root), 1.0 / PQ_M1);
  }
  if (curve == CURVE_HLG) {
    vec3 scene = mix((exp((signal - HLG_C) / HLG_A) + HLG_B) / 12.0, signal * signal / 3.0,
                     lessThanEqual(signal, vec3(0.5)));
    return HLG_PEAK * scene * power(vec3(dot(HLG_LUMINANCE, scene)), HLG_GAMMA - 1.0);
  }
  return power(signal, gamma);
}

vec3 encode(vec3 light, uint curve, float gamma)
{
  if (curve == CURVE_PQ) {
    vec3 root = power(min(light / PQ_PEAK, 1.0), PQ_M1);
    return power((PQ_C1 + PQ_C2 * root) / (1.0 + PQ_C3 * root), PQ_M2);
  }
  if (curve == CURVE_HLG) {
    vec3 shown = max(light / HLG_PEAK, 0.0);
    vec3 scene = min(shown * power(vec3(dot(HLG_LUMINANCE, shown)), 1.0 / HLG_GAMMA - 1.0), 1.0);
    return mix(HLG_A * log(max(12.0 * scene - HLG_B, TINY)) + HLG_C, sqrt(3.0 * scene),
               lessThanEqual(scene, vec3(1.0 / 12.0)));
  }
  light = clamp(light, 0.0, 1.0);
  if (curve == CURVE_SRGB) {
    return mix(1.055 * power(light, 1.0 / 2.4) - 0.055, 12.92 * light,
               lessThanEqual(light, vec3(0.0031308)));
  }
  return power(light, 1.0 / gamma);
}

// The EETF of BT.2390, with both blacks at zero. It is applied to the largest component, and the
// others keep their ratios to that, and so the hue.
vec3 map_tones(vec3 light, float from_peak, float to_peak)
{
  float largest = max(max(light.r, light.g), light.b);
  vec3 signals = encode(vec3(largest, from_peak, to_peak), CURVE_PQ, 1.0);
  float level = min(signals.x / signals.y, 1.0), top = signals.z / signals.y;
  float knee = 1.5 * top - 0.5;
  if (level <= knee)
    return light;
  float t = (level - knee) / (1.0 - knee), t2 = t * t, t3 = t2 * t;
  level = (2.0 * t3 - 3.0 * t2 + 1.0) * knee + (t3 - 2.0 * t2 + t) * (1.0 - knee) +
          (3.0 * t2 - 2.0 * t3) * top;
  return light * decode(vec3(level * signals.y), CURVE_PQ, 1.0) / largest;
}
