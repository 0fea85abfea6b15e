# The extension in src/ is built by FFmpeg's own makefiles. This is the helper for unpatched FFmpeg.
av_deps = []
have_ffmpeg = true
foreach name, version : {'libavutil': '59.39', 'libavcodec': '61.19', 'libavformat': '61.7'}
  av_deps += dependency(
    name,
    version: '>= ' + version,
    required: get_option('ffmpeg'),
    include_type: 'system',
  )
  have_ffmpeg = have_ffmpeg and av_deps[-1].found()
endforeach
have_patched_ffmpeg = have_ffmpeg and cc.has_function('av_d3d11vk_get_stats', dependencies: av_deps)
if not have_ffmpeg
  subdir_done()
endif

av_library = static_library(
  'd3d11vk-av', 'helper/import.c', 'helper/map.c', 'src/libavutil/d3d11vk_bridge.c',
  include_directories: ['helper/include', 'src/libavutil'],
  dependencies: [d3d11vk_dep, av_deps[0], av_deps[1]],
  install: true,
)

d3d11vk_av_dep = declare_dependency(
  link_with: av_library,
  include_directories: 'helper/include',
  dependencies: [d3d11vk_dep, av_deps],
)
meson.override_dependency('d3d11vk-av', d3d11vk_av_dep)

install_headers('helper/include/d3d11vk/libav.h', 'helper/include/d3d11vk/placebo.h', subdir: 'd3d11vk')

pkgconfig.generate(
  av_library,
  description: 'Imports the frames of an unpatched FFmpeg into Vulkan',
  requires: [core_library, 'libavutil', 'libavcodec'],
)

placebo_dep = dependency('libplacebo', version: '>= 7.349', required: false, include_type: 'system')
have_placebo = placebo_dep.found() and placebo_dep.get_variable('pl_has_vulkan', default_value: '1') == '1'
if not have_placebo
  subdir_done()
endif

placebo_library = static_library(
  'd3d11vk-placebo', 'helper/placebo.c',
  include_directories: 'src/libavutil',
  dependencies: [d3d11vk_av_dep, placebo_dep],
  install: true,
)

d3d11vk_placebo_dep = declare_dependency(
  link_with: placebo_library,
  dependencies: [d3d11vk_av_dep, placebo_dep],
)
meson.override_dependency('d3d11vk-placebo', d3d11vk_placebo_dep)

pkgconfig.generate(
  placebo_library,
  description: 'Gives libplacebo the D3D11 frames of an unpatched FFmpeg',
  requires: [av_library, 'libplacebo'],
)
