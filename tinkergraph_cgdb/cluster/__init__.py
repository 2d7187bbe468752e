"""Serving from many machines. Only `cgdb serve --ray` imports it, and only `on_ray` imports Ray.

client ◀─▶ server, `front` ─ request ─▶ `worker`, `replica` ─ pieces ─▶ workers (`split`)
                `fleet` ─ files ─▶                          └ a team ─▶ workers (`owners`)
"""
