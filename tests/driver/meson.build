driver_test_sources = files(
  'counters.c', 'decoder.c', 'displays.c',
  'families.c', 'fences.c', 'machines.c', 'mf.c', 'planes.c', 'profiles.c',
  'raw.c', 'resets.c', 'rules.c', 'timers.c', 'video.c',
)
driver_test_deps = [dependency('ffnvcodec', required: false, include_type: 'system')]
foreach name : ['mfplat', 'mfuuid', 'ole32', 'winmm']
  driver_test_deps += meson.get_compiler('c').find_library(name)
endforeach
if driver_test_deps[0].found()
  driver_test_sources += files('nvenc.c')
endif
