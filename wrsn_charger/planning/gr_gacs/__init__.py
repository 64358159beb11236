"""GR-GACS as published by Huong et al.; docs/reference/gr-gacs.md states each reading of the paper."""
