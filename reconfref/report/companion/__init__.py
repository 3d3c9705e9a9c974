"""The companion page: each section of the dissertation, its code, and what that code computes.

sections.toml has the words and the equations, and names the functions. flow_examples.py,
sweep_examples.py and search_examples.py run the core on the 14-bus system. results.py has §6, and
whole_page.py lays the page out.
"""
