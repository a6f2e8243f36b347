$schema: "https://json-schema.org/draft/2020-12/schema"
description: The references, by Monte Carlo and by exact routes.
type: object
additionalProperties: false
required: [seed, cases, exact]
properties:
  seed: {type: integer, minimum: 0, description: No method may use this seed.}
  cases:
    type: object
    additionalProperties:
      type: object
      additionalProperties: false
      required: [samples, shards]
      properties:
        samples: {type: integer, minimum: 100, description: The paths in all.}
        shards: {type: integer, minimum: 1, description: The jobs that share them.}
  exact:
    type: object
    additionalProperties: false
    required: [levels, variants, effort, problems]
    properties:
      levels: {type: array, items: {type: number, minimum: 1.0e-10, maximum: 1.0e-2}}
      variants: {type: boolean, description: Also at each problem's listed variants.}
      effort: {type: number, exclusiveMinimum: 0, description: A factor on each route's samples.}
      problems: {type: array, items: {type: string}}
