# Check the config before anything is created.

import os
import shlex
from pathlib import Path

from sgc_sparse._base import install
from sgc_sparse._catlas import record
from sgc_sparse._workflow import config as sparse_config
from sgc_sparse._workflow import fetch, safekeeping
from sgc_sparse._workflow import workflow as sparse
from sgc_sparse._query import layout

with sparse.refusals():
    original_conf = install.original_package() / "conf"
    for key, value in sparse_config.read_config(original_conf / "defaults.conf").items():
        config.setdefault(key, value)
    sparse_config.check_config(config)

deciding = sparse.is_main_process(workflow)
sparse.use_this_python()
sparse.quote_start_folder(workflow)
