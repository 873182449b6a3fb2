# The keys of an application study, beside those of every study (sil/study/schema.yaml).
# docs/application.md explains each.
$comment: "A config inherits nothing unless it says `extends: application.yaml`."
required: [kind, name, methods]
properties:
  kind: {enum: [application]}
  replicates: {$ref: "#/$defs/count", default: 200}
  batch: {$ref: "#/$defs/count", default: 25}
  splits: {enum: [within-cohorts, leave-one-cohort-out], default: within-cohorts}
  data: &files
    type: [array, object]
    items: {type: string}
    additionalProperties: {type: string}
    default: []
    description: a path, a list of paths, or cohort names each with a path
  graph: *files
  samples: *files
  id_map: {type: array, items: {type: string}, description: a path or a list of paths}
  gene_sets: {type: string, description: the path of a GMT file}
  outcome: &column {type: string, description: the name of a column}
  positive: {type: [string, integer], description: "a class of the outcome, in quotes"}
  time: {type: [string, array], items: {type: string}, description: the name of a column or a list of two}
  event: *column
  covariates: {$ref: "#/$defs/names"}
  categorical: {$ref: "#/$defs/names"}
  dataset: *column
  id: *column
  ignore: {$ref: "#/$defs/names"}
  keep: &conditions
    type: [string, array, object]
    items: {type: string}
    additionalProperties:
      type: [string, number, array]
      items: {type: [string, number]}
      description: a value or a list of values, with words such as yes and no in quotes
    description: "COL=A,B, a list of such conditions, or columns each with their values"
  drop: *conditions
  shared_features: {$ref: "#/$defs/flag"}
  use_symbols: {$ref: "#/$defs/flag"}
  drop_incomplete: {$ref: "#/$defs/flag"}
  collapse: {enum: [mean, median, max, sum]}
  log_cpm: {type: [boolean, array], items: {type: string}, description: "true, or a list of cohorts"}
  missing: {enum: [error, unmeasured, impute]}
  max_missing: &share {type: number, minimum: 0, maximum: 1, description: a share from 0 to 1}
  min_level: {type: number, description: a number}
  min_share: *share
  top_variance: {$ref: "#/$defs/count"}
  features_in: {enum: [columns, rows]}
  strand: {enum: [unstranded, forward, reverse]}
  decimal: {enum: [".", ","]}
  encoding: {type: string, description: "the name of a code page, such as cp1251"}
  sheet: &sheet {type: string, description: the name of a sheet}
  graph_format: {enum: [edges, sif, adjacency, kgml, graphml, gml, gmt]}
  max_set_size: {$ref: "#/$defs/count"}
  graph_header: {$ref: "#/$defs/flag"}
  graph_columns: {$ref: "#/$defs/names"}
  graph_sheet: *sheet
  min_score: {type: number, description: a number}
  top_genes: {$ref: "#/$defs/count", default: 30}
  min_set_size: {$ref: "#/$defs/count", default: 5}
