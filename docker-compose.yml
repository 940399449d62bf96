# A lab server. docs/server.md has the details.
#
#   printf 'POSTGRES_PASSWORD=%s\nREDIS_PASSWORD=%s\n' $(openssl rand -hex 24) $(openssl rand -hex 24) > .env
#   docker compose up --detach
#   docker compose exec api epiphase keys create NAME --admin

x-epiphase: &epiphase
  build: .
  init: true
  environment:
    EPIPHASE_DATABASE_URL: postgresql://epiphase:${POSTGRES_PASSWORD:?set it in .env, as the top of docker-compose.yml shows}@postgres:5432/epiphase
    EPIPHASE_BROKER_URL: redis://:${REDIS_PASSWORD:?set it in .env, as the top of docker-compose.yml shows}@redis:6379/0
    # The API listens beyond loopback, so it lets nobody in until a key has been made.
    EPIPHASE_REQUIRE_KEYS: "true"
    # These keep their defaults unless .env sets them.
    EPIPHASE_ROOT_PATH: ${EPIPHASE_ROOT_PATH:-}
    EPIPHASE_MAX_NODES: ${EPIPHASE_MAX_NODES:-}
    EPIPHASE_MAX_EDGES: ${EPIPHASE_MAX_EDGES:-}
    EPIPHASE_MAX_POINTS: ${EPIPHASE_MAX_POINTS:-}
    EPIPHASE_MAX_RESULT_BYTES: ${EPIPHASE_MAX_RESULT_BYTES:-}
    EPIPHASE_MAX_BATCH_MEMORY_BYTES: ${EPIPHASE_MAX_BATCH_MEMORY_BYTES:-}
    EPIPHASE_MAX_BODY_BYTES: ${EPIPHASE_MAX_BODY_BYTES:-}
    EPIPHASE_MAX_UPLOAD_BYTES: ${EPIPHASE_MAX_UPLOAD_BYTES:-}
    EPIPHASE_MAX_OPEN_EXPERIMENTS: ${EPIPHASE_MAX_OPEN_EXPERIMENTS:-}
    EPIPHASE_MAX_ATTEMPTS: ${EPIPHASE_MAX_ATTEMPTS:-}
    EPIPHASE_LEASE_SECONDS: ${EPIPHASE_LEASE_SECONDS:-}
  volumes:
    - kernels:/var/cache/epiphase

x-after-migration: &after-migration
  migrate:
    condition: service_completed_successfully
  redis:
    condition: service_healthy

services:
  postgres:
    image: postgres:18
    # Each of a worker's cores can need four connections.
    command: ["postgres", "-c", "max_connections=500"]
    environment:
      POSTGRES_USER: epiphase
      POSTGRES_DB: epiphase
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env, as the top of docker-compose.yml shows}
    volumes:
      - database:/var/lib/postgresql
    shm_size: 256mb
    healthcheck:
      # Over TCP, because the server that runs during the first set-up listens only on its socket.
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "epiphase"]
      interval: 3s
      timeout: 5s
      retries: 40
    restart: unless-stopped

  redis:
    image: redis:7.2
    # It holds nothing that cannot be sent again, so it saves nothing.
    command: ["redis-server", "--save", "", "--requirepass", "${REDIS_PASSWORD:?set it in .env, as the top of docker-compose.yml shows}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env, as the top of docker-compose.yml shows}
    healthcheck:
      test: ["CMD-SHELL", "redis-cli ping | grep -q PONG"]
      interval: 3s
      timeout: 5s
      retries: 20
    restart: unless-stopped

  migrate:
    <<: *epiphase
    command: ["epiphase", "migrate"]
    depends_on:
      postgres:
        condition: service_healthy

  api:
    <<: *epiphase
    command: ["epiphase", "api", "--host", "0.0.0.0", "--port", "8000"]
    ports:
      - "${EPIPHASE_PORT:-8000}:8000"
    depends_on: *after-migration
    healthcheck:
      test: ["CMD", "python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/readyz')"]
      interval: 10s
      timeout: 15s
      start_period: 30s
    restart: unless-stopped

  worker:
    <<: *epiphase
    command: ["epiphase", "worker", "--alive-file", "/tmp/epiphase-worker-alive"]
    depends_on: *after-migration
    healthcheck:
      test: ["CMD-SHELL", "find /tmp/epiphase-worker-alive -mmin -1 | grep -q alive"]
      interval: 10s
      timeout: 5s
      start_period: 2m
    restart: unless-stopped

volumes:
  database:
  kernels:
