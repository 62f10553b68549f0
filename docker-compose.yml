# Remanent at plant scale. Copy .env.example to .env first; docs/operations.md has the steps.
name: remanent

x-remanent: &remanent
  image: remanent:local
  # The image is built here, by `migrate`. One of that name in a registry would be a stranger's.
  pull_policy: never
  init: true
  restart: unless-stopped
  env_file: .env
  environment:
    SECRET_KEY: ${SECRET_KEY:?Set SECRET_KEY in .env}
    DATABASE_URL: postgres://remanent:${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}@postgres/remanent
    REDIS_URL: redis://redis:6379/0
    REMANENT_HOME: /data
  volumes:
    - files:/data
  depends_on:
    migrate:
      condition: service_completed_successfully
    redis:
      condition: service_healthy
  logging: &logging
    driver: json-file
    options:
      max-size: 20m
      max-file: "5"

x-checks: &checks
  interval: 15s
  timeout: 10s
  retries: 3
  start_period: 60s

services:
  migrate:
    <<: *remanent
    build: .
    command: ["remanent", "upgrade"]
    restart: "no"
    depends_on:
      postgres:
        condition: service_healthy

  web:
    <<: *remanent
    command: ["remanent", "web", "--host", "0.0.0.0", "--port", "8000"]
    # This machine only. Others come through a TLS proxy.
    ports:
      - "127.0.0.1:8000:8000"
    healthcheck:
      <<: *checks
      test: ["CMD", "python", "-m", "integrity.operations.health", "web", "--port", "8000"]

  worker:
    <<: *remanent
    command: ["celery", "-A", "integrity", "worker", "--concurrency=2", "--without-gossip", "--without-mingle"]
    deploy:
      replicas: 2
    stop_grace_period: 30s
    healthcheck:
      <<: *checks
      test: ["CMD", "python", "-m", "integrity.operations.health", "worker"]

  beat:
    <<: *remanent
    command: ["celery", "-A", "integrity", "beat"]
    healthcheck:
      <<: *checks
      test: ["CMD", "python", "-m", "integrity.operations.health", "scheduler"]

  postgres:
    image: postgres:15-bookworm
    restart: unless-stopped
    shm_size: 256mb
    environment:
      POSTGRES_USER: remanent
      POSTGRES_DB: remanent
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
    volumes:
      - database:/var/lib/postgresql/data
    logging: *logging
    healthcheck:
      <<: *checks
      # Over TCP, which is closed while the image sets up a new database.
      test: ["CMD", "pg_isready", "-h", "127.0.0.1", "-U", "remanent"]

  redis:
    image: redis:7.2-bookworm
    restart: unless-stopped
    command: ["redis-server", "--appendonly", "yes"]
    volumes:
      - broker:/data
    logging: *logging
    healthcheck:
      <<: *checks
      test: ["CMD", "redis-cli", "ping"]

volumes:
  files:
  database:
  broker:
