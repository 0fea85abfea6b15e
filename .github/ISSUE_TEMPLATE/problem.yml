name: Report a problem
description: A wrong picture, a crash, slow video, or just how d3d11vk does on your PC
body:
  - type: textarea
    id: problem
    attributes:
      label: What happened
      description: The command that you ran, what it printed, and what you expected.
    validations:
      required: true
  - type: textarea
    id: report
    attributes:
      label: The report on your PC
      description: |
        In a Command Prompt, in the folder that has d3d11vk-check.exe, run:

        `d3d11vk-check --json > d3d11vk-check.json`

        Then drag `d3d11vk-check.json` here. It names your GPUs, their drivers and your version of
        Windows, and says which of d3d11vk's tests they pass. If the command fails, paste what it printed.
    validations:
      required: true
