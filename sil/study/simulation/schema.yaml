# The keys of a simulation, beside those of every study (../schema.yaml).
$comment: "A config inherits nothing unless it says `extends: config.yaml`."
required: [name, methods]
properties:
  kind: {enum: [simulation], default: simulation}
  replicates: {$ref: "#/$defs/count", default: 100}
  batch: {$ref: "#/$defs/count", default: 100}
  share_jobs: {$ref: "#/$defs/flag", default: false}
  validation: {enum: [shared, each, one], default: shared}
  tuning: {$ref: "#/$defs/tuning", default: validation}
  on_failure: {enum: [stop, record], default: stop}
  timeout: {type: [number, "null"], exclusiveMinimum: 0, default: null, description: a number of seconds}
  center: {$ref: "#/$defs/flag", default: false}
  scale: {$ref: "#/$defs/flag", default: false}
  design: {$ref: "#/$defs/design", default: {}}
  scenarios:
    type: object
    default: {main: {}}
    minProperties: 1
    propertyNames: {$ref: "#/$defs/label"}
    additionalProperties: {$ref: "#/$defs/design"}
    description: at least one name with its design values
  tables:
    type: object
    default: {}
    propertyNames: {$ref: "#/$defs/label"}
    additionalProperties: {$ref: "#/$defs/design"}
    description: names, each with its design values
  sweeps:
    type: object
    default: {}
    propertyNames: {$ref: "#/$defs/label"}
    additionalProperties:
      type: object
      additionalProperties: false
      required: [parameter, values]
      properties:
        parameter: {type: string}
        values: {type: array, minItems: 1, uniqueItems: true, description: a list without repeats}
        design: {$ref: "#/$defs/design"}
  factors:
    type: object
    default: {}
    additionalProperties: {type: array, minItems: 1, uniqueItems: true, description: a list without repeats}
    description: design values, each with a list of its levels
  common_random_numbers: {$ref: "#/$defs/flag", default: false}
  metrics: {$ref: "#/$defs/names", default: []}
  extra_metrics:
    type: array
    default: []
    items:
      type: object
      additionalProperties: false
      required: [name, function]
      properties:
        name: {$ref: "#/$defs/label"}
        function: {$ref: "#/$defs/dotted"}
        better: {enum: [lower, higher]}
        range:
          type: array
          items: {type: [number, "null"]}
          minItems: 2
          maxItems: 2
          description: the least and the greatest value, as in [0, 1] or [0, null]
        meaning: {type: string, description: 'words that complete "<name> is ..."'}
        options: {type: object, description: names with values}
  wanted_error:
    type: object
    default: {}
    additionalProperties: {type: number, exclusiveMinimum: 0, description: a number above 0}
    description: tabled metrics, each with a Monte Carlo standard error
  only_tables: {$ref: "#/$defs/names", default: []}
  only_scenarios: {$ref: "#/$defs/names", default: []}

$defs:
  probability: {type: number, minimum: 0, maximum: 1, description: a number from 0 to 1}
  design:
    type: object
    additionalProperties: false
    description: design values, or {} for none
    properties:
      generator: {$ref: "#/$defs/dotted"}
      generator_options: {type: object, description: names with values}
      datasets: {$ref: "#/$defs/count"}
      blocks: {$ref: "#/$defs/count"}
      block_size: {$ref: "#/$defs/count"}
      graph: {$ref: "#/$defs/dotted"}
      graph_options: {type: object}
      graph_difference: {$ref: "#/$defs/probability"}
      alpha: {type: array, minItems: 1, items: {type: number}, description: a list of numbers}
      signal_blocks: {type: integer, minimum: 0, description: "a whole number, 0 or more"}
      heterogeneity: {$ref: "#/$defs/probability"}
      effect_correlation: {$ref: "#/$defs/probability"}
      noise_sd:
        type: [number, array]
        minimum: 0
        items: {type: number, minimum: 0, description: "a number, 0 or more"}
        description: a number, 0 or more, or a list with one for each dataset
      censoring: {type: number, minimum: 0, maximum: 0.95, description: a number from 0 to 0.95}
      n:
        type: [integer, array]
        minimum: 2
        items: {type: integer, minimum: 2, description: "a whole number, 2 or more"}
        description: a whole number, 2 or more, or a list with one for each dataset
      n_validation: {$ref: "#/$defs/count"}
      n_test: {$ref: "#/$defs/count"}
      working_graph: {enum: [own, union, intersection]}
      edge_removal: {$ref: "#/$defs/probability"}
      exact_removal: {$ref: "#/$defs/flag"}
      false_edges: {type: number, minimum: 0, description: "a number, 0 or more"}
      relabel: {$ref: "#/$defs/flag"}
