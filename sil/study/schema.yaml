# The JSON schema of the keys that every kind of study has. docs/studies.md explains each.
# A description completes the error message "Give ...".
$schema: https://json-schema.org/draft/2020-12/schema
type: object
additionalProperties: false
properties:
  name:
    type: string
    pattern: '^(?![Rr][Ee][Ff][Ee][Rr][Ee][Nn][Cc][Ee]$)[A-Za-z0-9][A-Za-z0-9._-]{0,99}$(?!\n)'
    description: >-
      a name of letters, digits, '.', '_' and '-', other than 'reference', which holds the
      committed results
  seed: {type: integer, minimum: 0, default: 2026, description: "a whole number, 0 or more"}
  family: {default: gaussian} # load_schema adds the choices, which are the files of sil/losses
  tol: {type: [number, "null"], exclusiveMinimum: 0, default: null, description: a number above 0}
  methods: {type: array, minItems: 1, items: {$ref: "#/$defs/method"}}
  extra_methods: {type: array, default: [], items: {$ref: "#/$defs/method"}}
  only_methods: {$ref: "#/$defs/names", default: []}
  baseline: {type: string, description: "a method's name, or its type and name"}
  compare_with_paper: {$ref: "#/$defs/flag", default: true}

$defs:
  count: {type: integer, minimum: 1, description: "a whole number, 1 or more"}
  flag: {type: boolean, description: true or false}
  names: {type: array, commas: true, items: {type: string}, description: a list of names}
  label:
    type: string
    pattern: '^[^\s=+@-][^\x00-\x1f]*$(?!\n)'
    description: one line of text that does not start with a space or, like a formula, with = + - @
  dotted:
    type: string
    pattern: '^[\w-]+(\.[\w-]+)*$'
    description: a dotted Python name, such as competitors.lasso for competitors/lasso.py
  tuning: {enum: [validation, cv, bic, ebic]}
  method:
    type: object
    additionalProperties: false
    required: [name, type]
    properties:
      name: {$ref: "#/$defs/label"}
      label: {type: string, pattern: '^\S[^\x00-\x1f]*$(?!\n)', description: one line of text}
      type: {enum: [FHT, FHM, IHM, IHT]}
      module: {$ref: "#/$defs/dotted"}
      class: {$ref: "#/$defs/dotted"}
      program:
        type: array
        minItems: 1
        items: {type: string}
        description: a command as a list of words
      options: {type: object, description: names with values}
      grid:
        type: object
        additionalProperties: {type: array, minItems: 1, description: a list of values}
      uses_graph: {$ref: "#/$defs/flag"}
      oracle: {$ref: "#/$defs/flag"}
      files: {type: array, items: {type: string}, description: a list of paths}
      tuning: {$ref: "#/$defs/tuning"}
      lam_max_ratio: {type: number, exclusiveMinimum: 0, maximum: 1, description: a number above 0 and at most 1}
      batch: {$ref: "#/$defs/count"}
