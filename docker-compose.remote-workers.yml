# Lets workers on other machines join, by publishing the database and the broker on one address of this machine.
# Their traffic is not encrypted, so choose an address on a private network.
#
# Name both files in .env, so that no later `docker compose up` leaves this one out and cuts those workers off:
#
#   COMPOSE_FILE=docker-compose.yml:docker-compose.remote-workers.yml

services:
  postgres:
    ports:
      - "${EPIPHASE_LAN_ADDRESS:?set it in .env to the private address of this machine}:5432:5432"

  redis:
    ports:
      - "${EPIPHASE_LAN_ADDRESS:?set it in .env to the private address of this machine}:6379:6379"
