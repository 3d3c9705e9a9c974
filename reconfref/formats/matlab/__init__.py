"""Reading MATPOWER cases and MATLAB scripts. Only a small part of the language is interpreted."""
