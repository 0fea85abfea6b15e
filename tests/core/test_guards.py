"""Takes one safeguard at a time out of the core, and expects its test to notice."""

import shutil
from pathlib import Path

import pytest
from rig import BUILD, CHECKOUT, SOAK, compile_c, run

pytestmark = pytest.mark.needs("core-test")

MUTATIONS = {
    "the wait for D3D11's fence": (
        "sharing/handoff.c",
        ".waits = { wait }",
        ".waits = { { 0 } }",
        "vulkan_does_not_read_before_d3d11_has_written",
        "default",
    ),
    "the wait before a slice is reused": (
        "sharing/fences.c",
        "FAILED(ID3D11DeviceContext4_Wait(bridge->context4, bridge->to_d3d.d3d, value))",
        "!value",
        "slice_is_not_reused_while_vulkan_reads_it",
        "default",
    ),
    "the keeping of a slice that Vulkan still reads": (
        "sharing/recycling.c",
        "is_due(bridge, kept_at(queue, 0)->value)",
        "true",
        "a_recycled_slice_is_safe_to_reuse",
        "default",
    ),
    "the acquiring barrier": (
        "sharing/barriers.c",
        "record_transfer(layer, layer->acquire, true);",
        "",
        "import_one_frame",
        "default",
    ),
    "the layer": ("sharing/handoff.c", ".layer = layer->index,", ".layer = 0,", "import_one_frame", "default"),
    "the proof's comparison": ("proof/pixels.c", "return same ?", "return true ?", "import_one_frame", "planar-garbage"),
    "the proof's flat regions": (
        "proof/pattern.c",
        "bool lower = y >= (rows + 1) / 2;",
        "bool lower = pattern = 0;",
        "auto_takes_the_best_route_that_works",
        "planar-compressed",
    ),
    "the proof's shaders": (
        "proof/pixels.c",
        "if (!writes_by(proof, WRITERS[i]))",
        "if (i || !writes_by(proof, WRITERS[i]))",
        "the_proof_writes_as_a_filter_does",
        "storage-needs-uav",
    ),
    "the proof's guards": (
        "proof/guards.c",
        "memcmp(found, expected, BYTES) != 0",
        "false",
        "the_proof_sees_damage_to_a_neighbour",
        "nvidia",
    ),
    "the proof's reuse of a stage": (
        "proof/pixels.c",
        "route->rotation + 1",
        "route->rotation",
        "the_proof_uses_a_stage_again",
        "stale-imports",
    ),
    "the preference for the real driver": (
        "base/adapter.c",
        "== VK_DRIVER_ID_MESA_DOZEN",
        "== 0",
        "the_real_driver_is_chosen_over_dozen",
        "amd",
    ),
    "the vendor table": (
        "choosing/workarounds.c",
        "ASK_FIRST, { NVIDIA, INTEL }",
        "ASK_FIRST, { NVIDIA }",
        "skipping_proofs_is_no_consent",
        "planar-reset",
    ),
    "the wait before a stage is filled again": (
        "routes/stage.c",
        "TRY(dv_d3d_await(bridge, given));",
        ";",
        "d3d11_finishes_two_later_frames_while_vulkan_is_held_up",
        "default",
    ),
    "the wait before a stage is written again": (
        "routes/stage.c",
        "return dv_layer_acquire(stage->surface->layers, written,",
        "return dv_layer_acquire(stage->surface->layers, reads ? written : (Point){ 0 },",
        "vulkan_writes_two_later_frames_while_d3d11_is_held_up",
        "default",
    ),
    "the wait for D3D11 in a consumer's own submission": (
        "api/submit.c",
        "dv_points_add(&all->waits, layer->written);",
        "",
        "a_consumer_that_takes_the_hand_off_waits_for_d3d11_and_holds_it_up",
        "default",
    ),
    "the order between queues": (
        "sharing/submit.c",
        "if (!order->queue || order->queue == queue)",
        "if (order)",
        "a_quick_queue_does_not_give_back_the_frame_of_a_slow_one",
        "queue-families",
    ),
    "the prompt release after a consumer's own semaphore": (
        "sharing/handoff.c",
        "may_defer && batch.joins",
        "may_defer",
        "a_consumers_own_semaphore_may_be_destroyed_once_the_queue_is_idle",
        "default",
    ),
    "the patience with a live signaller": (
        "sharing/watchdog.c",
        "if (d3d_lost || watchdog->loses_signals)",
        "if (d3d_lost || true)",
        "a_late_signal_is_never_overtaken",
        "default",
    ),
    "the patience with slow Vulkan work": (
        "sharing/watchdog.c",
        "if (vulkan_lost)\n        force",
        "if (true)\n        force",
        "slow_vulkan_work_is_never_overtaken",
        "default",
    ),
    "the reader's own look at the devices": (
        "api/status.c",
        "dv_check_devices_from_afar(bridge);",
        "D3D11VK_OK;",
        "a_reader_learns_of_a_loss_at_once",
        "default",
    ),
    "the touch that an encoder waits for": (
        "routes/direct.c",
        "if (surface->writes && !layer->uncounted)",
        "if (false)",
        "an_encoder_never_reads_an_export_early",
        "default",
    ),
    "the touch before a shader reads a slice": (
        "routes/stage.c",
        "dv_touch_decoded(stage->stream, import->place);",
        "",
        "no_route_reads_a_slice_that_is_still_being_decoded",
        "amd+unordered-views",
    ),
    "the bind flags of a staging texture": (
        "routes/stage.c",
        "stage->surface->writes ? dv_bindings_for(spec->usage) : 0",
        "0",
        "our_textures_have_the_bind_flags_of_what_vulkan_does",
        "storage-needs-uav",
    ),
    "the one count of a pool's slices": (
        "sharing/loans.c",
        "count_slices(device, loan->pool, false) < spare_slices",
        "spare_slices",
        "all_bridges_share_the_spare_slices_of_a_pool",
        "default",
    ),
    "the wait before another bridge's slice goes back": (
        "sharing/loans.c",
        " || !dv_d3d_try_await(copy.bridge, copy.value)",
        "",
        "slices_that_one_bridge_keeps_back_make_room_for_another",
        "default",
    ),
    "the keeping of a picture that is handed back": (
        "api/mapping.c",
        "self->handed_back = layer->pinned = true;",
        "self->handed_back = layer;",
        "a_frame_that_is_handed_back_can_still_be_read",
        "default",
    ),
    "the wait for a mapping that is being freed": (
        "api/mapping.c",
        "TRY(ref_twin(self, twin));",
        "(void)ref_twin;",
        "threads_map_use_acquire_and_unmap_one_slice_at_once",
        "default",
    ),
    "the wait before a callback": (
        "sharing/completions.c",
        "completion->fence) == VK_SUCCESS",
        "completion->fence) >= 0",
        "done_is_called_only_when_the_queue_has_finished",
        "default",
    ),
    "the sharing mode of several families": (
        "sharing/image.c",
        "if (dv_is_concurrent(spec->queue_families))",
        "if (false)",
        "opaque_frames_serve_every_family_and_leave_from_any_layout",
        "queue-families",
    ),
}


@pytest.mark.parametrize("guard", MUTATIONS)
def test_a_test_fails_without(guard):
    name, old, new, test, profile = MUTATIONS[guard]
    source = (CHECKOUT / "core/src" / name).read_text()
    assert source.count(old) == 1
    own = f"src_{name.replace('/', '_')}.obj"
    objects = [path for path in BUILD.glob("core/*.dll.p/src_*.obj") if path.name != own]
    shutil.copy(BUILD / "core/d3d11vk-prove.exe", ".")
    shutil.copy(BUILD / "tests/core-test.exe", ".")

    def outcome(text):
        # Windows looks for a DLL beside the program first.
        Path("mutant.c").write_text(text)
        compile_c("libd3d11vk-0.dll", "-shared", "-DD3D11VK_BUILDING", f"-I{CHECKOUT}/core/src", "mutant.c", *objects)
        shutil.rmtree("verdicts", ignore_errors=True)
        return run("core-test.exe", test, driver=profile, env={"D3D11VK_VERDICTS": "verdicts"})

    # Once is enough to show that a library which is put together like this works.
    if SOAK or guard == next(iter(MUTATIONS)):
        outcome(source).check()
    mutant = outcome(source.replace(old, new))
    assert mutant.status in (1, 86), mutant.text
    assert "failed: " in mutant.stderr or "rules were broken" in mutant.stderr
