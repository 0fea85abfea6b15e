# A test that needs the stand-in driver skips itself on a real one.
foreach folder : ['support', 'core', 'driver', 'gstreamer', 'ffmpeg']
  subdir(folder)
endforeach

support_dep = declare_dependency(
  link_whole: static_library('support', support_sources, dependencies: d3d11vk_dep),
  include_directories: 'support',
  dependencies: [d3d11vk_dep, vulkan_dep, d3d_deps],
)

programs = {'core': {'sources': core_test_sources}}

# The other programs use GNU C.
gnu_c = cc.get_argument_syntax() == 'gcc'
if gnu_c
  subdir('codecs')
  programs += {'driver': {'sources': driver_test_sources, 'dependencies': driver_test_deps}}
endif

clips = []
ffmpeg = find_program('ffmpeg', native: true, required: false)
if gnu_c and ffmpeg.found() and run_command(ffmpeg, '-encoders', check: false).stdout().contains('libvpx-vp9')
  clips += custom_target(
    output: 'clip.webm',
    command: [ffmpeg, '-v', 'error', '-y', '-f', 'lavfi', '-i', 'testsrc2=s=360x200:r=25:d=2',
              '-c:v', 'libvpx-vp9', '-deadline', 'realtime', '-g', '10', '@OUTPUT@'],
    build_by_default: true,
  )
  clips += custom_target(
    input: clips[0],
    output: 'clip.nv12',
    command: [ffmpeg, '-v', 'error', '-y', '-c:v', 'libvpx-vp9', '-i', '@INPUT@',
              '-pix_fmt', 'nv12', '-f', 'rawvideo', '@OUTPUT@'],
    build_by_default: true,
  )
endif

if gnu_c and have_gstreamer and gst_app_dep.found()
  programs += {
    'gstreamer': {
      'sources': gstreamer_test_sources,
      'dependencies': [gst_dep, gst_app_dep, gstreamer_test_deps],
      'env': {'GST_PLUGIN_PATH': meson.project_build_root() / 'plugin'},
      'depends': [plugin, clips],
    },
  }
endif
if gnu_c and have_ffmpeg
  programs += {
    'ffmpeg': {
      'sources': ffmpeg_test_sources,
      'dependencies': [d3d11vk_av_dep, ffmpeg_test_deps],
      'depends': clips,
    },
  }
endif

foreach name, program : programs
  test(
    name,
    executable(
      name + '-test', program['sources'],
      dependencies: [support_dep, program.get('dependencies', [])],
    ),
    env: program.get('env', {}),
    depends: program.get('depends', []),
    timeout: 1800,
    is_parallel: false,
  )
endforeach
