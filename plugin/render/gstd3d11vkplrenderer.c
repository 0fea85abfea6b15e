/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "render/gstd3d11vkplrenderer.h"

#include "base/gstd3d11vkformat.h"
#include "memory/gstd3d11vkimagepool.h"
#include "memory/gstd3d11vkmemory.h"
#include "render/gstd3d11vkoverlay.h"
#include "render/gstd3d11vkplgpu.h"

#define pl gst_d3d11vk_pl

/* libplacebo would go on without these steps. It may do without the others. */
#define FATAL_ERRORS \
  (PL_RENDER_ERR_FBO | PL_RENDER_ERR_SAMPLING | PL_RENDER_ERR_DEBANDING | PL_RENDER_ERR_BLENDING | \
      PL_RENDER_ERR_OVERLAY | PL_RENDER_ERR_DEINTERLACING | PL_RENDER_ERR_HOOKS)

struct _GstD3D11VkPlRenderer
{
  GstD3D11VkFilter *filter;
  const GstD3D11VkPlColours *in, *out;
  GstD3D11VkPlGpu gpu;
  pl_renderer renderer;

  pl_options options;
  gchar *shaders;
  GPtrArray *hooks;

  GstD3D11VkOverlay overlay;
  GstMemory *uploaded; /* the pixels that the texture has */
  pl_tex overlay_texture, white;

  GstBufferPool *copies;
  GstVideoInfo copy_info;
};

typedef struct
{
  GstD3D11VkPlRenderer *renderer;
  const GstD3D11VkField *field;
  guint current, previous, next; /* among the loans; 0 for none */
} Job;

static void
hook_free (gpointer hook)
{
  const struct pl_hook *parsed = hook;

  pl.mpv_user_shader_destroy (&parsed);
}

static gboolean
upload (
    GstD3D11VkPlRenderer *self, pl_tex *texture, D3D11VkRect size, gpointer bgra, GError **error)
{
  pl_gpu gpu = self->gpu.vulkan->gpu;
  const struct pl_tex_params params = { .w = (int) size.width,
    .h = (int) size.height,
    .format = pl.find_named_fmt (gpu, "bgra8"),
    .sampleable = true,
    .host_writable = true };

  return (params.format && pl.tex_recreate (gpu, texture, &params) &&
             pl.tex_upload (gpu, pl_tex_transfer_params (.tex = *texture, .ptr = bgra))) ||
      gst_d3d11vk_pl_gpu_fail (&self->gpu, "an overlay cannot be uploaded", error);
}

GstD3D11VkPlRenderer *
gst_d3d11vk_pl_renderer_new (GstD3D11VkFilter *filter, const GstD3D11VkPlColours *in,
    const GstD3D11VkPlColours *out, GError **error)
{
  GstD3D11VkPlRenderer *self = g_new0 (GstD3D11VkPlRenderer, 1);

  self->filter = filter;
  self->in = in;
  self->out = out;
  self->hooks = g_ptr_array_new_with_free_func (hook_free);
  if (!gst_d3d11vk_pl_gpu_init (&self->gpu, &filter->parent, error)) {
    gst_d3d11vk_pl_renderer_free (self);
    return NULL;
  }
  self->options = pl.options_alloc (self->gpu.log);
  self->renderer = pl.renderer_create (self->gpu.log, self->gpu.vulkan->gpu);
  return self;
}

static void
drop_copies (GstD3D11VkPlRenderer *self)
{
  if (self->copies)
    gst_buffer_pool_set_active (self->copies, FALSE);
  gst_clear_object (&self->copies);
}

void
gst_d3d11vk_pl_renderer_free (GstD3D11VkPlRenderer *self)
{
  if (self->renderer) {
    pl.renderer_destroy (&self->renderer);
    pl.options_free (&self->options);
    pl.tex_destroy (self->gpu.vulkan->gpu, &self->overlay_texture);
    pl.tex_destroy (self->gpu.vulkan->gpu, &self->white);
  }
  g_ptr_array_unref (self->hooks);
  gst_d3d11vk_pl_gpu_clear (&self->gpu);
  drop_copies (self);
  gst_d3d11vk_overlay_clear (&self->overlay);
  g_clear_pointer (&self->uploaded, gst_memory_unref);
  g_free (self->shaders);
  g_free (self);
}

void
gst_d3d11vk_pl_renderer_finish (GstD3D11VkPlRenderer *self)
{
  gst_d3d11vk_pl_gpu_finish (&self->gpu);
  pl.renderer_flush_cache (self->renderer);
}

static gboolean
fail_with_shader (GstD3D11VkPlRenderer *self, const gchar *path, const gchar *how, GError **error)
{
  gchar *what = g_strdup_printf ("the shader %s %s", path, how);

  gst_d3d11vk_pl_gpu_fail (&self->gpu, what, error);
  g_free (what);
  return FALSE;
}

static gboolean
add_shader (GstD3D11VkPlRenderer *self, const gchar *path, GError **error)
{
  const struct pl_hook *hook;
  gsize length;
  gchar *text;

  if (!g_file_get_contents (path, &text, &length, error)) {
    g_prefix_error (error, "the shader %s cannot be read: ", path);
    return FALSE;
  }
  hook = pl.mpv_user_shader_parse (self->gpu.vulkan->gpu, text, length);
  g_free (text);
  if (!hook)
    return fail_with_shader (self, path, "is not in mpv's format", error);
  g_ptr_array_add (self->hooks, (gpointer) hook);
  return TRUE;
}

gboolean
gst_d3d11vk_pl_renderer_configure (
    GstD3D11VkPlRenderer *self, const gchar *options, const gchar *shaders, GError **error)
{
  struct pl_render_params *params = &self->options->params;
  gboolean ok = TRUE;

  pl.options_reset (self->options, NULL);
  if (!pl.options_load (self->options, options))
    return gst_d3d11vk_pl_gpu_fail (&self->gpu, "an option is not valid", error);
  if (g_strcmp0 (shaders, self->shaders)) {
    gchar **paths = g_strsplit (shaders ? shaders : "", ";", -1);

    g_free (self->shaders);
    self->shaders = g_strdup (shaders);
    g_ptr_array_set_size (self->hooks, 0);
    for (guint i = 0; ok && paths[i]; i++)
      ok = !*paths[i] || add_shader (self, paths[i], error);
    g_strfreev (paths);
  }
  params->hooks = (const struct pl_hook *const *) self->hooks->pdata;
  params->num_hooks = (int) self->hooks->len;
  /* The caps say whether to deinterlace, even if an option names a preset. */
  params->deinterlace_params = &self->options->deinterlace_params;
  return ok;
}

gboolean
gst_d3d11vk_pl_renderer_needs_neighbours (const GstD3D11VkPlRenderer *self)
{
  return self->options->deinterlace_params.algo >= PL_DEINTERLACE_YADIF;
}

/* A buffer that reaches as far as the picture's last texel. */
static GstBuffer *
take_copy (GstD3D11VkPlRenderer *self, const GstD3D11VkSide *in)
{
  guint width = in->crop.x + in->crop.width, height = in->crop.y + in->crop.height, size;
  GstVideoInfo *info = &self->copy_info;
  GstBuffer *copy = NULL;

  if (info->finfo != in->info->finfo || info->width != (gint) width ||
      info->height != (gint) height) {
    GstCaps *caps;

    drop_copies (self);
    gst_video_info_set_format (info, GST_VIDEO_INFO_FORMAT (in->info), width, height);
    caps = gst_video_info_to_caps (info);
    self->copies =
        gst_d3d11vk_image_pool_new (self->filter->parent.devices.queue->device, caps, &size);
    gst_caps_unref (caps);
  }
  if (self->copies && gst_buffer_pool_set_active (self->copies, TRUE))
    gst_buffer_pool_acquire_buffer (self->copies, &copy, NULL);
  return copy;
}

static gboolean
copy_picture (GstD3D11VkUse *use)
{
  D3D11VkBridge *bridge = gst_d3d11vk_buffer_mapping (use->in.buffer)->bridge;
  GPtrArray *kept;

  use->in.picture.x = use->in.picture.y = 0;
  gst_d3d11vk_side_begin (&use->in);
  gst_d3d11vk_side_begin (&use->out);
  kept = gst_d3d11vk_use_end (use,
      gst_d3d11vk_buffer_acquire (use->in.buffer) &&
          d3d11vk_copy (bridge, gst_d3d11vk_format (use->in.info)->dxgi, use->out.crop.width,
              use->out.crop.height, &use->in.picture, &use->out.picture) == D3D11VK_OK);
  if (!kept)
    return FALSE;
  if (d3d11vk_when_done (bridge, (void (*) (void *)) g_ptr_array_unref, kept) == D3D11VK_OK)
    return TRUE;
  d3d11vk_finish (bridge);
  g_ptr_array_unref (kept);
  return FALSE;
}

gboolean
gst_d3d11vk_pl_renderer_admit (GstD3D11VkPlRenderer *self, GstBuffer **buffer, GError **error)
{
  GstD3D11VkElement *element = &self->filter->parent;
  GstD3D11VkUse use = { element, { *buffer, &element->in_info }, { NULL, &self->copy_info } };
  GstVideoCropMeta *crop;

  if (!gst_d3d11vk_side_find (&use.in, element->devices.queue->device, error))
    return FALSE;
  if (gst_d3d11vk_pl_can_read (&use.in))
    return TRUE;
  if (!self->copies) {
    GST_ELEMENT_WARNING (element, RESOURCE, SETTINGS,
        ("one Vulkan copy (copies=1): a stock libplacebo cannot read a layer or a padded texture; "
         "the one that comes with d3d11vk can"),
        (NULL));
  }
  if (!(use.out.buffer = take_copy (self, &use.in)))
    return gst_d3d11vk_pl_gpu_fail (&self->gpu, "Vulkan cannot allocate an image", error);
  if (!gst_d3d11vk_side_find (&use.out, element->devices.queue->device, NULL) ||
      !copy_picture (&use)) {
    gst_buffer_unref (use.out.buffer);
    return gst_d3d11vk_pl_gpu_fail (&self->gpu, d3d11vk_last_error (), error);
  }
  gst_buffer_copy_into (use.out.buffer, *buffer, GST_BUFFER_COPY_METADATA, 0, -1);
  if (!(crop = gst_buffer_get_video_crop_meta (use.out.buffer)))
    crop = gst_buffer_add_video_crop_meta (use.out.buffer);
  *crop = (GstVideoCropMeta) { crop->meta, use.in.crop.x, use.in.crop.y, use.in.crop.width,
    use.in.crop.height };
  gst_buffer_unref (*buffer);
  *buffer = use.out.buffer;
  return TRUE;
}

static pl_rect2df
rectangle (gdouble x, gdouble y, gdouble width, gdouble height)
{
  return (pl_rect2df) { (float) x, (float) y, (float) (x + width), (float) (y + height) };
}

static struct pl_frame
describe (const GstD3D11VkPlLoan *loan, const GstD3D11VkPlColours *colours, gboolean is_target)
{
  const GstVideoInfo *info = loan->side.info;
  D3D11VkRect crop = loan->side.crop;
  struct pl_frame frame = {
    .num_planes = (int) GST_VIDEO_INFO_N_PLANES (info),
    .planes = { { loan->planes[0], .components = 1 },
        { loan->planes[1], .components = 2, .component_mapping = { 1, 2 } } },
    .repr = colours->repr,
    .color = colours->space,
    .crop = rectangle (crop.x, crop.y, crop.width, crop.height),
  };

  if (frame.num_planes > 1) {
    pl.frame_set_chroma_location (&frame, colours->site);
    return frame;
  }
  /* libplacebo reads components in the order of memory, and writes them in that of a shader. */
  frame.planes[0].components = GST_VIDEO_INFO_HAS_ALPHA (info) ? 4 : 3;
  for (gint i = 0; i < frame.planes[0].components; i++)
    frame.planes[0].component_mapping[i] =
        is_target ? i : loan->planes[0]->params.format->sample_order[i];
  return frame;
}

static void
turn (struct pl_frame *image, GstD3D11VkTurn how)
{
  pl_rect2df crop = image->crop;

  /* A quarter turn to the right is a transposition that flips the input's rows. */
  image->rotation = how.transposes ? PL_ROTATION_90 : PL_ROTATION_0;
  if (how.flips_x) {
    image->crop.x0 = crop.x1;
    image->crop.x1 = crop.x0;
  }
  if (how.flips_y != how.transposes) {
    image->crop.y0 = crop.y1;
    image->crop.y1 = crop.y0;
  }
}

/* Paints all that is outside @spared. libplacebo would clear by a transfer, which a plane of an
 * image cannot have; an overlay is drawn. */
static gboolean
paint_around (GstD3D11VkPlRenderer *self, struct pl_frame target, pl_rect2df spared,
    const struct pl_render_params *params, GError **error)
{
  const GstVideoInfo *out = &self->filter->parent.out_info;
  const float *colour = params->background_color;
  const float width = (float) GST_ROUND_UP_2 (out->width),
              height = (float) GST_ROUND_UP_2 (out->height);
  const pl_rect2df sides[] = { { 0, 0, spared.x0, height }, { spared.x1, 0, width, height },
    { 0, 0, width, spared.y0 }, { 0, spared.y1, width, height } };
  struct pl_overlay_part parts[G_N_ELEMENTS (sides)];
  struct pl_overlay paint = { .mode = PL_OVERLAY_MONOCHROME,
    .coords = PL_OVERLAY_COORDS_DST_FRAME,
    .repr = { PL_COLOR_SYSTEM_RGB, PL_COLOR_LEVELS_FULL, PL_ALPHA_INDEPENDENT },
    .color = target.color,
    .parts = parts };

  for (guint i = 0; i < G_N_ELEMENTS (sides); i++) {
    if (sides[i].x0 < MIN (sides[i].x1, (float) out->width) &&
        sides[i].y0 < MIN (sides[i].y1, (float) out->height)) {
      parts[paint.num_parts++] = (struct pl_overlay_part) { { 0, 0, 1, 1 }, sides[i],
        { colour[0], colour[1], colour[2], 1 } };
    }
  }
  target.planes[1].shift_x = target.planes[1].shift_y = 0;
  if (!self->white &&
      !upload (self, &self->white, (D3D11VkRect) { 0, 0, 1, 1 }, &(guint32) { G_MAXUINT32 }, error))
    return FALSE;
  paint.tex = self->white;
  target.overlays = &paint;
  target.num_overlays = 1;
  return pl.render_image (self->renderer, NULL, &target, params) ||
      gst_d3d11vk_pl_gpu_fail (&self->gpu, "the borders cannot be drawn", error);
}

/* A neighbour with another crop is of no use. */
static const struct pl_frame *
neighbour (const Job *job, const GstD3D11VkPlLoan *loans, guint index, struct pl_frame *frame)
{
  pl_tex own = loans[job->current].planes[0], other = loans[index].planes[0];

  if (!index || own->params.w != other->params.w || own->params.h != other->params.h)
    return NULL;
  *frame = describe (&loans[index], job->renderer->in, FALSE);
  return frame;
}

static gboolean
draw (const GstD3D11VkPlLoan *loans, gpointer data, GError **error)
{
  static const struct pl_color_space srgb = { PL_COLOR_PRIM_BT_709, PL_COLOR_TRC_SRGB };
  const Job *job = data;
  GstD3D11VkPlRenderer *self = job->renderer;
  const GstVideoInfo *in = &self->filter->parent.in_info, *out = &self->filter->parent.out_info;
  struct pl_frame image = describe (&loans[job->current], self->in, FALSE), previous, next;
  struct pl_frame target = describe (&loans[0], self->out, TRUE);
  struct pl_render_params params = self->options->params;
  D3D11VkRect crop = loans[job->current].side.crop, box = self->overlay.box;
  gboolean paints = params.border == PL_CLEAR_COLOR;
  GstVideoRectangle area = self->filter->area;
  gdouble x_scale = (gdouble) crop.width / in->width, y_scale = (gdouble) crop.height / in->height;
  const struct pl_overlay_part part = { rectangle (0, 0, box.width, box.height),
    rectangle (crop.x + box.x * x_scale, crop.y + box.y * y_scale, box.width * x_scale,
        box.height * y_scale) };
  const struct pl_overlay overlay = { .tex = self->overlay_texture,
    .coords = PL_OVERLAY_COORDS_SRC_FRAME,
    .repr = { PL_COLOR_SYSTEM_RGB, PL_COLOR_LEVELS_FULL, PL_ALPHA_PREMULTIPLIED },
    .color = self->out->is_beyond_srgb ? srgb : target.color,
    .parts = &part,
    .num_parts = 1 };

  if (job->field->is_field) {
    /* libplacebo counts lines from the image's top, not the picture's. */
    image.field = job->field->is_top == !(crop.y % 2) ? PL_FIELD_TOP : PL_FIELD_BOTTOM;
    image.first_field = job->field->is_second ? pl_field_other (image.field) : image.field;
    image.prev = neighbour (job, loans, job->previous, &previous);
    image.next = neighbour (job, loans, job->next, &next);
  }
  image.overlays = &overlay;
  image.num_overlays = box.width > 0;
  turn (&image, gst_d3d11vk_turn (self->filter->direction));

  target.crop = rectangle (area.x, area.y, area.w, area.h);
  if (paints)
    params.border = PL_CLEAR_SKIP;
  if (paints && params.distort_params &&
      !paint_around (self, target, (pl_rect2df) { 0 }, &params, error))
    return FALSE;
  /* The borders come last, because sited chroma reaches one sample beyond the picture. */
  if (pl.render_image (self->renderer, &image, &target, &params) && !self->gpu.complaints->len &&
      !(pl.renderer_get_errors (self->renderer).errors & FATAL_ERRORS)) {
    return !paints || (area.w == out->width && area.h == out->height) ||
        paint_around (self, target, target.crop, &params, error);
  }
  return self->hooks->len ? fail_with_shader (self, self->shaders, "cannot be run", error)
                          : gst_d3d11vk_pl_gpu_fail (&self->gpu, "a frame cannot be drawn", error);
}

static gboolean
update_overlay (GstD3D11VkPlRenderer *self, GstBuffer *buffer, GError **error)
{
  const GstD3D11VkElement *element = &self->filter->parent;
  GstD3D11VkOverlay *overlay = &self->overlay;
  GstMapInfo map;
  gboolean ok;

  if (!gst_d3d11vk_overlay_update (
          overlay, element->devices.queue->device, buffer, &element->in_info, error))
    return FALSE;
  if (!overlay->box.width || overlay->pixels == self->uploaded)
    return TRUE;
  if (!gst_memory_map (overlay->pixels, &map, GST_MAP_READ))
    return gst_d3d11vk_pl_gpu_fail (&self->gpu, "an overlay cannot be read", error);
  ok = upload (self, &self->overlay_texture, overlay->box, map.data, error);
  gst_memory_unmap (overlay->pixels, &map);
  gst_mini_object_replace ((GstMiniObject **) &self->uploaded, GST_MINI_OBJECT (overlay->pixels));
  return ok;
}

/* A frame that is repeated has the same memories again, and those are lent once. */
static guint
add_loan (GstD3D11VkPlLoan *loans, guint *count, GstBuffer *buffer, const GstVideoInfo *info)
{
  if (!buffer)
    return 0;
  for (guint i = 1; i < *count; i++) {
    if (gst_buffer_peek_memory (loans[i].side.buffer, 0) == gst_buffer_peek_memory (buffer, 0))
      return i;
  }
  loans[*count].side = (GstD3D11VkSide) { buffer, info };
  return (*count)++;
}

gboolean
gst_d3d11vk_pl_renderer_draw (GstD3D11VkPlRenderer *self, const GstD3D11VkField *field,
    gboolean blends, GstBuffer *out, GError **error)
{
  const GstD3D11VkElement *element = &self->filter->parent;
  GstD3D11VkPlLoan loans[GST_D3D11VK_PL_MAX_LOANS] = { { { out, &element->out_info } } };
  Job job = { self, field };
  guint count = 1;

  job.current = add_loan (loans, &count, field->frame, &element->in_info);
  job.previous = add_loan (loans, &count, field->previous, &element->in_info);
  job.next = add_loan (loans, &count, field->next, &element->in_info);
  return update_overlay (self, blends ? field->frame : NULL, error) &&
      gst_d3d11vk_pl_gpu_lend (&self->gpu, loans, count, draw, &job, error);
}
