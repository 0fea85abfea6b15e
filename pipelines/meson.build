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

if have_ffmpeg
  screen = ['player/screen.c', spirv.process('player/picture.comp')]
  wide_main = cc.get_argument_syntax() == 'gcc' ? '-municode' : []
  executable(
    'd3d11vk-rgb', 'rgb.c',
    dependencies: d3d11vk_av_dep,
    link_args: wide_main,
    install: true,
  )
  executable(
    'd3d11vk-engine', 'engine.c', screen,
    dependencies: [d3d11vk_av_dep, vulkan_dep],
    link_args: wide_main,
    install: true,
  )
  executable(
    'd3d11vk-player', 'player/main.c', screen,
    dependencies: [d3d11vk_av_dep, vulkan_dep],
    install: true,
  )
endif

if have_gstreamer and gst_app_dep.found()
  executable('d3d11vk-appsink', 'appsink.c', dependencies: [gst_dep, gst_app_dep], install: true)
endif
