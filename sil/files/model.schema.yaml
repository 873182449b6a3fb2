# The JSON schema of model.json. sil/files/model.py also checks that the arrays' lengths agree.
# A description completes the error message "the model is damaged: '<key>' ...".
$schema: https://json-schema.org/draft/2020-12/schema
type: object
required: [datasets, columns, intercept, coefficients, training]
properties:
  datasets: &names
    type: array
    items: {type: string, description: must list distinct text}
    uniqueItems: true
    description: must list distinct text
  columns: {type: object, additionalProperties: {type: [string, "null"]}}
  intercept: &numbers # one for each dataset
    type: array
    items: {type: number, minimum: -1.0e+308, maximum: 1.0e+308, description: needs a finite number}
  coefficients: {type: object, additionalProperties: *numbers} # by feature
  training: {type: object}
  number_kind: {enum: [Entrez numbers, array probes]}
  shared:
    type: object
    required: [coef, center, scale]
    properties: {coef: *numbers, center: {type: boolean}, scale: {type: boolean}}
  means: &table {type: array, items: *numbers} # a row for each dataset

if: {properties: {format: {const: 2}}}
then:
  required: [family, classes, baselines, covariates, covariate_effects, preparation]
  properties:
    family: {type: string}
    classes: *names
    baselines: {type: array, items: *table} # for each dataset, its times and log cumulative hazards
    covariates: {type: object, additionalProperties: {anyOf: [{type: "null"}, *names]}} # levels
    covariate_effects: *table
    absent_levels: # each a dataset, a covariate and a level
      type: array
      items: {type: array, items: {type: string}, minItems: 3, maxItems: 3}
    marks_probes: {type: boolean}
    events: {type: object, additionalProperties: {type: boolean}}
    preparation:
      type: object
      required: [log_cpm, names]
      properties:
        log_cpm: *names
        collapse: {enum: [null, mean, median, max, sum]}
        names: {type: object, additionalProperties: {type: string}}
