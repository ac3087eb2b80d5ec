name: montage

services:
  montage:
    build: .
    environment:
      MONTAGE_DATABASE: postgresql://montage@postgres:5432/montage
      MONTAGE_ADMIN_KEY: ${MONTAGE_ADMIN_KEY:?run make .env to generate the secrets}
      PGPASSWORD: ${POSTGRES_PASSWORD:?run make .env to generate the secrets}
    ports:
      - "127.0.0.1:8000:8000"
    depends_on:
      postgres:
        condition: service_healthy
    restart: unless-stopped
    # Time to finish the last batch and write a snapshot.
    stop_grace_period: 60s

  postgres:
    image: postgres:17
    environment:
      POSTGRES_USER: montage
      POSTGRES_DB: montage
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?run make .env to generate the secrets}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      # By TCP, because during first-time set-up a temporary server answers on the socket.
      test: ["CMD", "pg_isready", "-h", "127.0.0.1", "-U", "montage"]
      interval: 2s
      timeout: 3s
      retries: 30
    restart: unless-stopped

volumes:
  database:
