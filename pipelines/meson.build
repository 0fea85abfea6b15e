executable(
  'd3d11vk-producer', 'share/producer.c', 'share/staging.c',
  dependencies: [d3d11vk_dep, vulkan_dep, d3d_deps],
  install: true,
)
executable(
  'd3d11vk-consumer', 'share/consumer.c', 'share/reader_d3d11.c', 'share/reader_vulkan.c',
  'share/staging.c',
  dependencies: [d3d11vk_dep.partial_dependency(includes: true), vulkan_dep, d3d_deps],
  install: true,
)

if have_ffmpeg and glslc.found()
  executable(
    'd3d11vk-player', 'player/colour.c', 'player/main.c', 'player/screen.c',
    spirv.process('player/picture.comp'),
    dependencies: [d3d11vk_av_dep, vulkan_dep],
    install: true,
  )
endif

if have_gstreamer and gst_app_dep.found()
  executable('d3d11vk-appsink', 'appsink.c', dependencies: [gst_dep, gst_app_dep], install: true)
endif
