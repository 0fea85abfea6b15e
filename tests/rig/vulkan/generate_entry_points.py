"""Writes the stand-in driver's Vulkan entry points, from the hooks that its sources define.

A function named hook_vkX replaces vkX for the program; with FOR_D3D before it, for DXVK too.
Arguments: Vulkan include folder, vulkan-1.def, output folder, sources.
"""

import re
import sys
from dataclasses import dataclass
from pathlib import Path

PROTOTYPE = re.compile(r"^VKAPI_ATTR (\w+) VKAPI_CALL (vk\w+)\((.*?)\);", re.M | re.S)
HOOK = re.compile(r"^(FOR_D3D )?\w+\s+hook_(vk\w+)\(", re.M)
MAKES_ONE = re.compile(r"vkCreate(?!\w*Pipelines|Shaders|Shared|Display)|vkAllocateMemory")
ENDS_ONE = re.compile(r"vkDestroy(?!Pipeline$|Shader(EXT)?$)|vkFreeMemory")
# The specification gives these no way to run out of memory.
INFALLIBLE = {"vkFreeDescriptorSets", "vkResetDescriptorPool", "vkEnumerateInstanceVersion"}


@dataclass
class Function:
    result: str
    name: str
    parameters: str

    @property
    def arguments(self) -> list[str]:
        return re.findall(r"(\w+)(?:\[\w+\])?\s*(?:,|$)", self.parameters)


def read_functions(include: Path) -> dict[str, Function]:
    text = "".join((include / "vulkan" / f"vulkan_{part}.h").read_text() for part in ("core", "win32"))
    return {
        name: Function(result, name, " ".join(parameters.split()))
        for result, name, parameters in PROTOTYPE.findall(text)
    }


def wrapper(function: Function, hooked: bool) -> str:
    name, arguments = function.name, function.arguments
    call = f"{'hook_' if hooked else ''}{name}({', '.join(arguments)})"
    lines = []
    if function.result == "VkResult" and name not in INFALLIBLE:
        lines.append(f'if (STRIKES(FAULT_CALL, "{name}")) return VK_ERROR_OUT_OF_HOST_MEMORY;')
    if name.startswith("vkQueueSubmit"):
        lines.append(f'if (STRIKES(FAULT_VULKAN_LOST, "{name}")) lose_device(queue);')
        lines.append(f'if (STRIKES(FAULT_LATE_SUBMIT, "{name}")) stall_queue(queue);')
    if ENDS_ONE.match(name):
        lines.append(f"count(COUNTER_LIVE_OBJECTS, -({arguments[-2]} != NULL));")
    if MAKES_ONE.match(name):
        lines.append(f"VkResult result = {call};")
        lines.append("count(COUNTER_VULKAN_OBJECTS, result == VK_SUCCESS);")
        lines.append("count(COUNTER_LIVE_OBJECTS, result == VK_SUCCESS);")
        lines.append("return result;")
    else:
        lines.append(f"{'' if function.result == 'void' else 'return '}{call};")
    body = "".join(f"    {line}\n" for line in lines)
    return f"EXPORT {function.result} program_{name}({function.parameters})\n{{\n{body}}}\n"


def main(include: Path, loader_def: Path, out: Path, sources: list[Path]) -> None:
    functions = read_functions(include)
    exports = [n for n in re.findall(r"^(vk\w+)", loader_def.read_text(), re.M) if n in functions]
    hooks = {name: bool(d3d) for path in sources for d3d, name in HOOK.findall(path.read_text())}
    wrapped = sorted(
        set(hooks)
        | {name for name in exports if functions[name].result == "VkResult" or ENDS_ONE.match(name)}
    )

    header = ["#pragma once", "#define FOR_D3D", "void lose_device(VkQueue queue);"]
    header += ["void stall_queue(VkQueue handle);"]
    header += [f"{functions[n].result} hook_{n}({functions[n].parameters});" for n in hooks]
    (out / "vk_hooks.h").write_text("\n".join(header) + "\n")

    source = ['#include "vulkan/entry_points.h"']
    source += [wrapper(functions[name], name in hooks) for name in wrapped]
    source.append("const EntryPoint entry_points[] = {")
    for name in wrapped:
        for_d3d = f"(PFN_vkVoidFunction)hook_{name}" if hooks.get(name) else "NULL"
        source.append(f'    {{ "{name}", (PFN_vkVoidFunction)program_{name}, {for_d3d} }},')
    source.append("    { NULL, NULL, NULL },\n};")
    (out / "vk_entry_points.c").write_text("\n".join(source) + "\n")

    forwards = [f"{n} = {'standin.program_' if n in wrapped else 'winevulkan.'}{n}" for n in exports]
    (out / "vulkan-1.def").write_text("\n".join(["EXPORTS", *forwards]) + "\n")
    (out / "winevulkan.def").write_text(
        "\n".join(["LIBRARY winevulkan.dll", "EXPORTS", *exports]) + "\n"
    )


if __name__ == "__main__":
    paths = [Path(argument) for argument in sys.argv[1:]]
    main(paths[0], paths[1], paths[2], paths[3:])
