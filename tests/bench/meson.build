bench_sources = files(
  'core.c', 'devices.c', 'engine.c', 'floor.c', 'main.c', 'measure.c', 'pipelines.c', 'ring.c',
)
bench_deps = [d3d11vk_dep, vulkan_dep, d3d_deps]
bench_args = cc.get_supported_arguments('-Wno-format-nonliteral')
if have_patched_ffmpeg
  bench_sources += files('ffmpeg.c')
  bench_deps += av_deps[0]
  bench_args += '-DBENCH_FFMPEG'
endif
if have_gstreamer
  bench_sources += files('gstreamer.c')
  bench_deps += gst_dep
  bench_args += '-DBENCH_GSTREAMER'
endif

executable(
  'd3d11vk-bench', bench_sources,
  c_args: bench_args,
  dependencies: bench_deps,
  install: true,
)
