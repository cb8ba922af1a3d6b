# DATABASE_URL=postgres://... docker compose up
services:
  salvage:
    build: .
    environment:
      DATABASE_URL: ${DATABASE_URL:?Set DATABASE_URL to the database to attach}
      SALVAGE_URL: ${SALVAGE_URL:-}
    # In a container, localhost is the container. This name leads to a database on the machine itself.
    extra_hosts: ["host.docker.internal:host-gateway"]
    # To use a config:
    # volumes: ["./salvage.config.ts:/app/salvage.config.ts:ro"]
    ports: ["127.0.0.1:3000:3000"]
    restart: unless-stopped
    stop_grace_period: 40s
