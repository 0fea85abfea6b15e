// The passes of draw.c. The constants are a Draw's.

Texture2DArray<float4> picture : register(t0);
Texture2DArray<float4> chroma : register(t1);

cbuffer Constants : register(b0)
{
    uint4 corners;
    uint4 shape;
    float4 to_rgb[3];
    float4 gamut[3];
    float4 chroma_limits;
    float2 chroma_site;
    float own_gamma;
    float own_peak;
    uint own_curve;
};

float4 corner(uint id : SV_VertexID) : SV_Position
{
    return float4(id == 1 ? 3.0 : -1.0, id == 2 ? -3.0 : 1.0, 0.0, 1.0);
}

uint2 place(float4 position)
{
    return uint2(position.xy) - corners.zw;
}

float4 texel(uint x, uint y)
{
    return picture.Load(int4(corners.x + x, corners.y + y, 0, 0));
}

float channel(float4 v, uint i)
{
    return i == 0 ? v.x : i == 1 ? v.y : i == 2 ? v.z : v.w;
}

float4 copy(float4 position : SV_Position) : SV_Target
{
    uint2 at = place(position);
    return texel(at.x, at.y);
}

float plane_byte(uint index, uint y)
{
    uint value = index >> shape.w, column = value >> shape.z;
    float v = channel(texel(column, y), value - (column << shape.z));
    uint bits = uint(v * (shape.w ? 65535.0 : 255.0) + 0.5);
    return float((bits >> (8 * (index & shape.w))) & 255) / 255.0;
}

float4 pack(float4 position : SV_Position) : SV_Target
{
    uint2 at = place(position);
    return float4(plane_byte(4 * at.x, at.y), plane_byte(4 * at.x + 1, at.y),
                  plane_byte(4 * at.x + 2, at.y), plane_byte(4 * at.x + 3, at.y));
}

float packed_value(uint value, uint y)
{
    uint index = value << shape.w;
    float4 bytes = floor(texel(index >> 2, y) * 255.0 + 0.5);
    float low = channel(bytes, index & 3), high = channel(bytes, (index & 3) + 1);
    return shape.w ? (low + 256.0 * high) / 65535.0 : low / 255.0;
}

float4 unpack(float4 position : SV_Position) : SV_Target
{
    uint2 at = place(position);
    uint first = at.x << shape.z;
    return float4(packed_value(first, at.y), packed_value(first + 1, at.y),
                  packed_value(first + 2, at.y), packed_value(first + 3, at.y));
}

float2 chroma_texel(float x, float y)
{
    return chroma.Load(int4(x, y, 0, 0)).xy;
}

// The limits keep the filter off the padding. A sampler's own may have only 8 bits of precision,
// and the matrix doubles that error.
float3 signal_at(uint2 at)
{
    float2 where = clamp((float2(corners.xy + at) - chroma_site) / 2.0, chroma_limits.xy,
                         chroma_limits.zw);
    float2 low = floor(where), high = ceil(where), weight = frac(where);
    float2 top = lerp(chroma_texel(low.x, low.y), chroma_texel(high.x, low.y), weight.x);
    float2 bottom = lerp(chroma_texel(low.x, high.y), chroma_texel(high.x, high.y), weight.x);
    float4 stored = float4(texel(at.x, at.y).x, lerp(top, bottom, weight.y), 1.0);
    return saturate(float3(dot(to_rgb[0], stored), dot(to_rgb[1], stored), dot(to_rgb[2], stored)));
}

float4 rgb(float4 position : SV_Position) : SV_Target
{
    return float4(signal_at(place(position)), 1.0);
}

float4 sdr(float4 position : SV_Position) : SV_Target
{
    float3 own = decode(signal_at(place(position)), own_curve, own_gamma);
    float3 light = float3(dot(gamut[0].xyz, own), dot(gamut[1].xyz, own), dot(gamut[2].xyz, own));
    return float4(encode(map_tones(max(light, 0.0), own_peak, 1.0), CURVE_SRGB, 1.0), 1.0);
}
