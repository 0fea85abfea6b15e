// The library's passes share the host's context, whatever state that is in.
#include "fixture.h"

#define NV12 DXGI_FORMAT_NV12

enum { WIDTH = 70, HEIGHT = 38 };

static D3D11VkImportParams planes_of(const Fixture *f, UINT bindings)
{
    D3D11_TEXTURE2D_DESC desc = texture_desc(NV12, WIDTH, HEIGHT, 1, 0);
    desc.BindFlags = D3D11_BIND_SHADER_RESOURCE | bindings;
    return (D3D11VkImportParams){ texture_new(f->d3d, desc), .route = D3D11VK_ROUTE_PLANES };
}

TEST(a_pass_leaves_the_hosts_bindings_as_they_were)
{
    Fixture *f = fixture_open();
    D3D11VkImportParams params = planes_of(f, 0);
    D3D11_BUFFER_DESC desc = { .ByteWidth = 16, .BindFlags = D3D11_BIND_CONSTANT_BUFFER };
    ID3D11Buffer *own, *bound;
    ID3D11ShaderResourceView *source;
    ID3D11ComputeShader *shader;
    CHECK(SUCCEEDED(ID3D11Device5_CreateBuffer(f->d3d.device, &desc, NULL, &own)));
    for (uint32_t computes = 0; computes < 2; computes++) {
        ID3D11Buffer *given = computes ? own : NULL;
        ID3D11DeviceContext4_CSSetConstantBuffers(f->d3d.context, 0, 1, &given);
        check_import(f, params, computes);
        ID3D11DeviceContext4_CSGetConstantBuffers(f->d3d.context, 0, 1, &bound);
        ID3D11DeviceContext4_CSGetShaderResources(f->d3d.context, 0, 1, &source);
        ID3D11DeviceContext4_CSGetShader(f->d3d.context, &shader, NULL, NULL);
        CHECK(bound == given && !source && !shader);
        RELEASE(bound);
    }
    ID3D11DeviceContext4_ClearState(f->d3d.context);
    RELEASE(own);
    RELEASE(params.texture);
    fixture_close(f);
}

TEST(a_picture_that_the_host_still_has_bound_as_a_target_is_read)
{
    Fixture *f = fixture_open();
    D3D11VkImportParams params = planes_of(f, D3D11_BIND_RENDER_TARGET);
    D3D11_RENDER_TARGET_VIEW_DESC luma = { DXGI_FORMAT_R8_UNORM, D3D11_RTV_DIMENSION_TEXTURE2D };
    ID3D11RenderTargetView *target, *bound;
    CHECK(SUCCEEDED(ID3D11Device5_CreateRenderTargetView(
        f->d3d.device, (ID3D11Resource *)params.texture, &luma, &target)));
    ID3D11DeviceContext4_OMSetRenderTargets(f->d3d.context, 1, &target, NULL);
    check_import(f, params, 1);
    ID3D11DeviceContext4_OMGetRenderTargets(f->d3d.context, 1, &bound, NULL);
    CHECK(bound == target);
    ID3D11DeviceContext4_ClearState(f->d3d.context);
    RELEASE(bound);
    RELEASE(target);
    RELEASE(params.texture);
    fixture_close(f);
}

TEST_ON(planes_are_drawn_where_a_shared_texture_cannot_be_stored_to, "no-storage")
{
    Fixture *f = fixture_open();
    D3D11VkImportParams params = planes_of(f, 0);
    CHECK_EQUAL(check_import(f, params, 1).copies, 1);
    RELEASE(params.texture);
    fixture_close(f);
}

TEST(planes_are_drawn_at_feature_level_10)
{
    Fixture *f = fixture_open_devices(0, 0);
    d3d_close(f->d3d);
    f->d3d = d3d_open_at(0, &(D3D_FEATURE_LEVEL){ D3D_FEATURE_LEVEL_10_0 });
    UINT support = 0;
    ID3D11Device5_CheckFormatSupport(f->d3d.device, NV12, &support);
    if (!(support & D3D11_FORMAT_SUPPORT_SHADER_LOAD))
        skip("at that level this driver's shaders cannot read NV12");
    CHECK_OK(fixture_bridge(f, (D3D11VkBridgeParams){ 0 }));
    D3D11VkImportParams params = planes_of(f, 0);
    CHECK_EQUAL(check_import(f, params, 1).copies, 1);
    RELEASE(params.texture);
    fixture_close(f);
}
