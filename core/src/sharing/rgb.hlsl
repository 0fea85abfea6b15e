// The shaders that make RGB. They are compiled behind light.glsl and passes.hlsl.

// The limits keep the filter off the padding.
float2 chroma_place(uint2 at)
{
    return clamp((float2(corners.xy + at) - chroma_site) / 2.0, chroma_limits.xy, chroma_limits.zw);
}

float2 chroma_texel(float2 at)
{
    return chroma.Load(int4(min(at, chroma_limits.zw), 0, 0)).xy;
}

// The three by three samples that serve two by two pixels.
struct Window {
    float2 first;
    float3 cb[3], cr[3];
};

Window window_at(uint2 at)
{
    Window window;
    window.first = floor(chroma_place(at));
    [unroll] for (int y = 0; y < 3; y++) {
        float2 left = chroma_texel(window.first + float2(0, y));
        float2 middle = chroma_texel(window.first + float2(1, y));
        float2 right = chroma_texel(window.first + float2(2, y));
        window.cb[y] = float3(left.x, middle.x, right.x);
        window.cr[y] = float3(left.y, middle.y, right.y);
    }
    return window;
}

// A sampler's own filter may have only 8 bits of precision, and the matrix doubles that error.
float3 signal_at(uint2 at, Window window)
{
    float2 where = chroma_place(at) - window.first;
    float3 x = saturate(1.0 - abs(where.x - float3(0, 1, 2)));
    float3 y = saturate(1.0 - abs(where.y - float3(0, 1, 2)));
    float cb = dot(x, y.x * window.cb[0] + y.y * window.cb[1] + y.z * window.cb[2]);
    float cr = dot(x, y.x * window.cr[0] + y.y * window.cr[1] + y.z * window.cr[2]);
    float4 stored = float4(texel(at.x, at.y).x, cb, cr, 1.0);
    return saturate(float3(dot(to_rgb[0], stored), dot(to_rgb[1], stored), dot(to_rgb[2], stored)));
}

float4 rgb(float4 position : SV_Position) : SV_Target
{
    return float4(signal_at(place(position), window_at(place(position))), 1.0);
}

float4 sdr_of(float3 signal)
{
    float3 own = decode(signal, own_curve, own_gamma);
    float3 light = float3(dot(gamut[0].xyz, own), dot(gamut[1].xyz, own), dot(gamut[2].xyz, own));
    return float4(encode(map_tones(max(light, 0.0), own_peak, 1.0), CURVE_SRGB, 1.0), 1.0);
}

float4 sdr(float4 position : SV_Position) : SV_Target
{
    return sdr_of(signal_at(place(position), window_at(place(position))));
}

#if COMPUTES

[numthreads(16, 16, 1)] void store_rgb(uint2 id : SV_DispatchThreadID)
{
    Window window = window_at(2 * id);
    FOR_EACH_PIXEL first[PIXEL] = float4(signal_at(PIXEL, window), 1.0);
}

[numthreads(16, 16, 1)] void store_sdr(uint2 id : SV_DispatchThreadID)
{
    Window window = window_at(2 * id);
    FOR_EACH_PIXEL first[PIXEL] = sdr_of(signal_at(PIXEL, window));
}

#endif
