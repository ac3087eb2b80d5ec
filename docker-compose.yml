name: montage

# Postgres has no network. It is reached through a socket on a volume, so it needs no password.
x-postgres: &postgres
  image: postgres:17
  network_mode: none
  environment:
    POSTGRES_USER: montage
    POSTGRES_DB: montage
    POSTGRES_HOST_AUTH_METHOD: trust
  healthcheck:
    # By TCP, because during first-time set-up a temporary server answers on the socket.
    test: ["CMD", "pg_isready", "-h", "127.0.0.1", "-U", "montage"]
    interval: 2s
    timeout: 3s
    retries: 30

x-venue: &venue
  build: .
  environment: &settings
    MONTAGE_DATABASE: postgresql://montage@/montage?host=/var/run/postgresql
    # Left empty, the first start makes a key and prints it once.
    MONTAGE_ADMIN_KEY: ${MONTAGE_ADMIN_KEY:-}
    MONTAGE_FIX_PORT: "9878"
  volumes:
    - socket:/var/run/postgresql
  depends_on:
    postgres:
      condition: service_healthy
  restart: unless-stopped
  # Time to finish the last batch and write a snapshot.
  stop_grace_period: 60s

services:
  montage:
    <<: *venue
    ports:
      - "127.0.0.1:8000:8000"
      - "127.0.0.1:${MONTAGE_FIX_PORT:-9878}:9878"

  postgres:
    <<: *postgres
    volumes:
      - database:/var/lib/postgresql/data
      - socket:/var/run/postgresql
    restart: unless-stopped

  standby:
    <<: *venue
    profiles: [standby]
    ports:
      - "127.0.0.1:8002:8000"
      - "127.0.0.1:9880:9878"
    depends_on:
      montage:
        condition: service_healthy

  relay:
    <<: *venue
    profiles: [relay]
    command: ["montage", "relay", "--nats", "nats://nats:4222"]
    healthcheck:
      disable: true
    depends_on:
      montage:
        condition: service_healthy
      nats:
        condition: service_started

  # It has no accounts, so whoever can reach it reads the private subjects too.
  nats:
    image: nats:2.10
    profiles: [relay]
    command: ["--jetstream", "--store_dir", "/data"]
    ports:
      - "127.0.0.1:4222:4222"
    volumes:
      - events:/data
    restart: unless-stopped

  demo:
    <<: *venue
    profiles: [demo]
    command: ["montage", "demo", "--in-container"]
    environment:
      <<: *settings
      # The image's health check reads this too.
      MONTAGE_PORT: "8001"
      MONTAGE_FIX_PORT: "9879"
    ports:
      - "127.0.0.1:8001:8001"
      - "127.0.0.1:9879:9879"
    volumes:
      - demo-socket:/var/run/postgresql
    depends_on:
      demo-postgres:
        condition: service_healthy
    restart: "no"

  demo-postgres:
    <<: *postgres
    profiles: [demo]
    tmpfs:
      - /var/lib/postgresql/data
    volumes:
      - demo-socket:/var/run/postgresql

volumes:
  database:
  events:
  socket:
  demo-socket:
