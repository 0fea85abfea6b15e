// The shaders of draw.c and dispatch.c. The constants are a DrawConstants.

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

#if COMPUTES

// Direct3D drops what is stored outside them.
RWTexture2D<unorm float4> first : register(u0);
RWTexture2D<unorm float4> second : register(u1);

// Each thread has two by two pixels.
#define FOR_EACH_PIXEL [unroll] for (uint i = 0; i < 4; i++)
#define PIXEL (2 * id + uint2(i & 1, i >> 1))

[numthreads(16, 16, 1)] void store_planes(uint2 id : SV_DispatchThreadID)
{
    FOR_EACH_PIXEL first[PIXEL] = texel(PIXEL.x, PIXEL.y);
    second[id] = chroma.Load(int4(corners.xy / 2 + id, 0, 0));
}

#endif
