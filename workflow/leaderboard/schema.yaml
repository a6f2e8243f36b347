$schema: "https://json-schema.org/draft/2020-12/schema"
description: The leaderboard.
type: object
additionalProperties: false
required: [references, held_out, few_runs, measurements, rare_events]
properties:
  references:
    type: object
    additionalProperties: false
    required: [seed, paths, samples]
    properties:
      seed: {type: integer, minimum: 0}
      paths: {type: integer, minimum: 64, description: The paths that surrogates are run on.}
      samples: {type: integer, minimum: 1000, description: The solves of each reference.}
  held_out: &names
    description: The cases that were written after the methods' settings were frozen.
    type: array
    uniqueItems: true
    items: {type: string}
  few_runs:
    type: object
    additionalProperties: false
    required: [cases, response_only, budgets, seeds, fewest_seeds, row_seconds, limits]
    properties:
      cases: {<<: *names, minItems: 1, description: The cases of the track.}
      response_only: {<<: *names, description: The problems whose equations no method sees.}
      budgets: &budgets {type: array, minItems: 1, uniqueItems: true, items: {type: integer, minimum: 1}}
      seeds: &seeds {type: integer, minimum: 1, description: The most seeds of a row.}
      fewest_seeds: &fewest {type: integer, minimum: 1, description: Those of the dearest methods.}
      row_seconds: &row
        description: A row gets as many seeds as fit in this time, going by costs.yaml.
        type: number
        minimum: 0
      limits: &limits
        description: What one trial may use.
        type: object
        additionalProperties: false
        required: [seconds, memory_mb]
        properties:
          seconds: {type: number, exclusiveMinimum: 0, description: Of processor time.}
          memory_mb: {type: integer, minimum: 400, description: The libraries alone take 250.}
  measurements:
    type: object
    additionalProperties: false
    required: [cases, runs, paths, seeds, fewest_seeds, row_seconds, limits]
    properties:
      cases: {<<: *names, description: The cases of the track.}
      runs: {type: integer, minimum: 1, description: The measured runs of 1000 steps.}
      paths: {type: integer, minimum: 100, description: The most paths that score an equation.}
      seeds: *seeds
      fewest_seeds: *fewest
      row_seconds: *row
      limits: *limits
      slow:
        description: For each method, the cases on which it gets slow_seeds, whatever they cost.
        type: object
        additionalProperties: {type: array, items: {type: string}}
      slow_seeds: {type: integer, minimum: 1}
  rare_events:
    type: object
    additionalProperties: false
    required: [cases, effort, budgets, seeds, fewest_seeds, row_seconds, limits]
    properties:
      cases: {<<: *names, description: Problems that have an exact reference.}
      effort: {type: number, exclusiveMinimum: 0, description: Scales the samples of a reference.}
      budgets: *budgets
      seeds: *seeds
      fewest_seeds: *fewest
      row_seconds: *row
      limits: *limits
