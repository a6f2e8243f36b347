$schema: "https://json-schema.org/draft/2020-12/schema"
description: The leaderboard.
type: object
additionalProperties: false
required: [yardsticks, few_runs, measurements]
properties:
  yardsticks:
    type: object
    additionalProperties: false
    required: [seed, paths, samples]
    properties:
      seed: {type: integer, minimum: 0}
      paths: {type: integer, minimum: 64, description: The paths that surrogates are run on.}
      samples:
        description: The cases of the few-runs track, and the solves of each one's reference.
        type: object
        additionalProperties: {type: integer, minimum: 1000}
  few_runs:
    type: object
    additionalProperties: false
    required: [budgets, seeds]
    properties:
      budgets: {type: array, minItems: 1, items: {type: integer, minimum: 1}}
      seeds: {type: integer, minimum: 1}
  measurements:
    type: object
    additionalProperties: false
    required: [runs, seeds, slow_seeds, slow, paths]
    properties:
      runs: {type: integer, minimum: 1, description: The measured runs of one second.}
      seeds: {type: integer, minimum: 1}
      slow_seeds: {type: integer, minimum: 1}
      slow:
        description: For each method, the cases on which one fit takes over 10 s.
        type: object
        additionalProperties: {type: array, items: {type: string}}
      paths:
        description: The cases of the track, and the paths on which an equation is scored.
        type: object
        additionalProperties: {type: integer, minimum: 100}
