gst_deps = []
foreach name : ['', '-base', '-video', '-d3d11', '-vulkan']
  gst_deps += dependency(
    f'gstreamer@name@-1.0',
    version: '>= 1.22',
    required: get_option('gstreamer'),
    include_type: 'system',
  )
endforeach
gst_app_dep = dependency('gstreamer-app-1.0', required: false, include_type: 'system')

have_gstreamer = true
foreach needed : gst_deps + [glslc]
  have_gstreamer = have_gstreamer and needed.found()
endforeach
if not have_gstreamer
  subdir_done()
endif

# The plugin reads structs of the Vulkan library, which change between versions.
gst_known = ['1.22', '1.24', '1.26', '1.28']
foreach needed : gst_deps
  parts = needed.version().split('.')
  have_gstreamer = have_gstreamer and get_option('gstreamer').require(
    parts[0] + '.' + parts[1] in gst_known,
    error_message: 'the structs of GStreamer @0@ are not known; the plugin is for @1@'.format(
      needed.version(), ', '.join(gst_known),
    ),
  ).allowed()
endforeach
if not have_gstreamer
  warning('Leaving out the plugin, which is only for GStreamer ' + ', '.join(gst_known))
  subdir_done()
endif

gst_args = [
  '-DGST_USE_UNSTABLE_API',
  # Callbacks have the parameters that GObject gives them, and its macros cast function pointers.
  cc.get_supported_arguments('-Wno-unused-parameter', '-Wno-pedantic'),
]
gst_dep = declare_dependency(
  compile_args: gst_args,
  include_directories: 'include',
  dependencies: [gst_deps, vulkan_dep, d3d_deps],
)

shaders = []
foreach name : ['convert.vert', 'convert.frag']
  shaders += custom_target(
    input: 'render' / name,
    output: name + '.inc',
    command: [glslc, '-O', '-mfmt=c', '-I', meson.project_source_root() / 'core/src', '@INPUT@', '-o', '@OUTPUT@'],
    depend_files: light_glsl,
  )
endforeach

plugin_sources = files('gstd3d11vk.c')
foreach layer, names : {
  'base': ['compat', 'format', 'graph', 'metas'],
  'device': ['bridge', 'context', 'devices', 'element', 'store'],
  'memory': ['exportpool', 'handoff', 'imagepool', 'memory', 'texturepool', 'transfer', 'use'],
  'render': ['colour', 'filter', 'overlay', 'pipeline', 'renderer', 'sampling'],
  'stock': ['d3d12', 'decoder', 'fences', 'neighbours', 'stock'],
  'window': ['display', 'input', 'swapchain', 'window'],
}
  foreach name : names
    plugin_sources += files(layer / f'gstd3d11vk@name@.c')
  endforeach
endforeach

plugin_args = ['-DPACKAGE="d3d11vk"', '-DVERSION="@0@"'.format(meson.project_version())]
plugin_deps = [colour_dep, d3d11vk_dep, gst_dep]
if have_libplacebo
  plugin_args += '-DHAVE_LIBPLACEBO'
  plugin_deps += placebo_dep
  foreach name : ['fields', 'plapi', 'plcolour', 'plgpu', 'plrenderer', 'plsettings']
    plugin_sources += files('render' / f'gstd3d11vk@name@.c')
  endforeach
endif

plugin = shared_module(
  'gstd3d11vk', plugin_sources, element_sources, shaders,
  c_args: plugin_args,
  dependencies: plugin_deps,
  install: true,
  install_dir: get_option('libdir') / 'gstreamer-1.0',
)

install_subdir('include/gst', install_dir: get_option('includedir') / 'gstreamer-1.0')

pkgconfig.generate(
  name: 'gstreamer-d3d11vk-1.0',
  description: 'The metas of the d3d11vk GStreamer plugin',
  subdirs: 'gstreamer-1.0',
  requires: 'gstreamer-1.0',
  requires_private: 'vulkan',
)
