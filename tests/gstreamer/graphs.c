// Random graphs, which are linked and started in a random order. The seeds are the test's
// arguments, or else the first few.
#include "pipeline.h"

enum { FRAMES = 5, MAX_STEPS = 256, MAX_ENDS = 3 };

typedef struct End {
    D3D11VkRect crop;
    gint frames;
} End;

// A link, or with no `to` the start of an element.
typedef struct Step {
    GstElement *from, *to;
} Step;

typedef struct Graph {
    Pipeline pipeline;
    uint32_t random;
    Step steps[MAX_STEPS];
    End ends[MAX_ENDS];
    unsigned step_count, end_count, forks;
    GPtrArray *importers;
} Graph;

// Where a branch has got to.
typedef struct Tip {
    GstElement *element;
    D3D11VkRect crop;
    bool in_vulkan;
} Tip;

static void add_step(Graph *graph, GstElement *from, GstElement *to)
{
    CHECK(graph->step_count < MAX_STEPS);
    graph->steps[graph->step_count++] = (Step){ from, to };
}

static GstElement *append(Graph *graph, Tip *tip, const char *line)
{
    GstElement *element = gst_parse_launch(line, NULL);
    CHECK(element && gst_bin_add(GST_BIN(graph->pipeline.bin), element));
    add_step(graph, element, NULL);
    if (tip->element)
        add_step(graph, tip->element, element);
    printf("%s ! %s\n", tip->element ? GST_OBJECT_NAME(tip->element) : "",
           GST_OBJECT_NAME(element));
    return tip->element = element;
}

static void import(Graph *graph, Tip *tip)
{
    g_ptr_array_add(graph->importers, append(graph, tip, "d3d11vkimport"));
    tip->in_vulkan = true;
}

static void convert(Graph *graph, Tip *tip)
{
    append(graph, tip, "d3d11vkconvert");
    append(graph, tip, "capsfilter caps=video/x-raw(memory:VulkanImage),format=NV12");
}

static void export(Graph *graph, Tip *tip)
{
    convert(graph, tip);
    g_ptr_array_add(graph->importers, append(graph, tip, "d3d11vkexport"));
    tip->in_vulkan = false;
}

// Rows stay a multiple of 4 bytes, which the stock download needs.
static void crop(Graph *graph, Tip *tip)
{
    uint32_t left = 4 * random_below(&graph->random, 8),
             top = 2 + 2 * random_below(&graph->random, 8);
    g_object_set(append(graph, tip, "videocrop right=8 bottom=6"), "left", left, "top", top, NULL);
    tip->crop = (D3D11VkRect){ tip->crop.x + left, tip->crop.y + top, tip->crop.width - left - 8,
                               tip->crop.height - top - 6 };
}

static void check_frame(GstElement *sink, GstBuffer *buffer, GstPad *pad, End *end)
{
    CHECK_EQUAL(check_cropped_picture(gst_buffer_ref(buffer), end->crop), end->frames++);
}

static void finish(Graph *graph, Tip tip)
{
    if (!tip.in_vulkan)
        import(graph, &tip);
    if (random_below(&graph->random, 2)) {
        export(graph, &tip);
        append(graph, &tip, "d3d11download");
        append(graph, &tip, "capsfilter caps=video/x-raw");
    } else {
        convert(graph, &tip);
        append(graph, &tip, "vulkandownload");
    }
    End *end = &graph->ends[graph->end_count++];
    end->crop = tip.crop;
    g_signal_connect(append(graph, &tip, "fakesink signal-handoffs=true"), "handoff",
                     G_CALLBACK(check_frame), end);
}

// NOLINTNEXTLINE(misc-no-recursion): a branch is a graph again
static void grow(Graph *graph, Tip tip, int length)
{
    for (; length > 0; length--) {
        switch (random_below(&graph->random, 7)) {
        case 0:
            append(graph, &tip, "queue");
            break;
        case 1:
            crop(graph, &tip);
            break;
        case 2:
            append(graph, &tip, "input-selector");
            break;
        case 3:
            append(graph, &tip, "tee");
            if (++graph->forks < MAX_ENDS) {
                Tip other = tip;
                append(graph, &other, "queue");
                grow(graph, other, length - 1);
                append(graph, &tip, "queue");
            }
            break;
        case 4:
            (tip.in_vulkan ? export : import)(graph, &tip);
            break;
        default:
            (tip.in_vulkan ? convert : import)(graph, &tip);
        }
    }
    finish(graph, tip);
}

static Tip decode(Graph *graph, bool in_vulkan)
{
    gchar *line = g_strdup_printf("filesrc location=\"%s\" ! matroskademux ! vp9parse ! identity "
                                  "name=last eos-after=%d",
                                  clip_path(), FRAMES + 1);
    Pipeline source = { .bin = gst_parse_bin_from_description(line, FALSE, NULL) };
    Tip tip = { source.bin, { 0, 0, CLIP_WIDTH, CLIP_HEIGHT } };
    gst_element_add_pad(source.bin,
                        gst_ghost_pad_new("src", pipeline_element(source, "last")->srcpads->data));
    gst_bin_add(GST_BIN(graph->pipeline.bin), source.bin);
    g_free(line);
    append(graph, &tip, "d3d11vp9dec");
    if (in_vulkan)
        import(graph, &tip);
    return tip;
}

static void make(Graph *graph)
{
    bool in_vulkan = random_below(&graph->random, 3) == 0;
    Tip tip = decode(graph, in_vulkan);
    if (random_below(&graph->random, 3) == 0) {
        GstElement *other = decode(graph, in_vulkan).element;
        add_step(graph, other, append(graph, &tip, "input-selector"));
    }
    grow(graph, tip, 5);
}

static void play(uint32_t seed)
{
    Graph graph = { .pipeline.bin = gst_pipeline_new(NULL),
                    .random = seed * 2654435761u,
                    .importers = g_ptr_array_new() };
    printf("seed %u\n", seed);
    make(&graph);
    fflush(stdout);
    for (unsigned left = graph.step_count; left; left--) {
        Step *chosen = &graph.steps[random_below(&graph.random, left)];
        CHECK(chosen->to ? gst_element_link(chosen->from, chosen->to)
                         : gst_element_set_state(chosen->from, GST_STATE_READY) !=
                               GST_STATE_CHANGE_FAILURE);
        *chosen = graph.steps[left - 1];
    }
    gst_element_set_state(graph.pipeline.bin, GST_STATE_PLAYING);
    pipeline_finish(graph.pipeline);
    for (unsigned i = 0; i < graph.end_count; i++)
        CHECK_EQUAL(graph.ends[i].frames, FRAMES);
    for (guint i = 0; i < graph.importers->len; i++)
        check_no_copy(graph.importers->pdata[i]);
    g_ptr_array_unref(graph.importers);
    pipeline_free(graph.pipeline);
}

TEST(random_graphs_show_the_right_pictures_with_no_copy)
{
    pipeline_init();
    for (char **seed = test_arguments; *seed; seed++)
        play((uint32_t)strtoul(*seed, NULL, 10));
    for (uint32_t seed = 1; !*test_arguments && seed <= 10 * soak_factor(20); seed++)
        play(seed);
}
