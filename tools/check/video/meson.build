check_video_dep = declare_dependency(sources: files('clips.c', 'video.c'))
if not have_ffmpeg
  subdir_done()
endif

subdir('clips')

shared_module(
  'd3d11vk-video', 'checksum.c', 'pass.c',
  name_prefix: '',
  dependencies: [d3d11vk_av_dep, d3d_deps],
  install: true,
  install_dir: get_option('bindir'),
)

# So that d3d11vk-check can name those that are missing.
libraries = []
foreach name : ['avutil', 'avcodec', 'avformat']
  libraries += '"@0@-@1@.dll"'.format(name, dependency('lib' + name).version().split('.')[0])
endforeach
check_video_dep = declare_dependency(
  compile_args: '-DFFMPEG_LIBRARIES=' + ','.join(libraries),
  dependencies: check_video_dep,
)
