# The default scenario, one container for each process:
#   docker compose -f deploy/compose.yaml up --build
# The viewer's log gives its address and token; use localhost as the host. Frames go to the volume "data".

x-osar: &osar
  build: { context: .., dockerfile: deploy/Dockerfile }
  image: osar
  init: true
  volumes:
    - ./compose-topology.toml:/data/topology.toml:ro
    - keys:/keys:ro
    - data:/data
  depends_on:
    keys: { condition: service_completed_successfully }

x-stage: &stage
  <<: *osar
  restart: on-failure

services:
  keys:
    build: { context: .., dockerfile: deploy/Dockerfile }
    image: osar
    entrypoint: [sh, -c, "test -f /keys/sink.key || { osar keys /tmp/keys && cp -p /tmp/keys/* /keys; }"]
    volumes: [keys:/keys]
  supervisor: { <<: *osar, command: [run, --topology, topology.toml] }
  ins: { <<: *stage, command: [stage, ins] }
  radar: { <<: *stage, command: [stage, radar] }
  coarse: { <<: *stage, command: [stage, coarse] }
  range: { <<: *stage, command: [stage, range] }
  fine: { <<: *stage, command: [stage, fine] }
  sink: { <<: *stage, command: [stage, sink] }
  viewer:
    <<: *osar
    command: [view, "supervisor:5551", --keys, /keys, --host, 0.0.0.0, --port, "8750", --no-browser]
    ports: ["127.0.0.1:8750:8750"]

volumes:
  keys:
  data:
