# One coordinator and two workers. Change the region, and run:
#   mkdir -p data && docker compose up --build --exit-code-from coordinator
x-sgpm: &sgpm
  build: .
  image: sgpm
  mem_limit: 1g
  volumes: ['./data:/data']
  depends_on:
    redis: { condition: service_healthy }

services:
  redis:
    image: redis:7-alpine
    command: [redis-server, --save, '', --maxmemory-policy, noeviction]
    healthcheck: { test: [CMD, redis-cli, ping], interval: 1s }
  coordinator:
    <<: *sgpm
    command: [--region, monaco, --queue, 'redis://redis:6379']
  worker:
    <<: *sgpm
    command: [worker, --queue, 'redis://redis:6379']
    deploy: { replicas: 2 }
