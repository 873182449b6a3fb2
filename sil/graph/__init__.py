"""The feature graph: matched to the features, estimated, and cut into neighbourhoods."""
