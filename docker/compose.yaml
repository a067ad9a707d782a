# Knockon with its own Neo4j and GDS. It does not start until KNOCKON_NEO4J_PASSWORD and KNOCKON_API_KEY are set.
name: knockon

services:
  neo4j:
    image: neo4j:5.26-community
    restart: unless-stopped
    environment:
      NEO4J_AUTH: neo4j/${KNOCKON_NEO4J_PASSWORD:?choose a password of at least 8 characters, with no slash}
      NEO4J_PLUGINS: '["graph-data-science"]'
      NEO4J_dbms_security_procedures_unrestricted: gds.*
      NEO4J_dbms_usage__report_enabled: "false"
      NEO4J_server_memory_heap_max__size: ${KNOCKON_NEO4J_HEAP:-2g}
      NEO4J_server_memory_pagecache_size: ${KNOCKON_NEO4J_PAGE_CACHE:-1g}
    volumes:
      - neo4j-data:/data
      - neo4j-logs:/logs
    healthcheck:
      # The password goes by the environment: as an argument, `ps` would show it.
      test: ["CMD-SHELL", "NEO4J_USERNAME=neo4j NEO4J_PASSWORD=\"$${NEO4J_AUTH#neo4j/}\" cypher-shell 'RETURN 1'"]
      interval: 15s
      timeout: 20s
      start_period: 180s
    stop_grace_period: 60s

  knockon:
    build:
      context: ..
      dockerfile: docker/Dockerfile
    restart: unless-stopped
    depends_on:
      neo4j:
        condition: service_healthy
    environment:
      KNOCKON_NEO4J_URI: bolt://neo4j:7687
      KNOCKON_NEO4J_PASSWORD: ${KNOCKON_NEO4J_PASSWORD:?choose a password of at least 8 characters, with no slash}
      KNOCKON_API_KEY: ${KNOCKON_API_KEY:?choose a long random key for the administrator}
      KNOCKON_INBOX: /var/lib/knockon/inbox
      KNOCKON_WEBHOOK_HOSTS: ${KNOCKON_WEBHOOK_HOSTS:-}
      KNOCKON_TRUSTED_PROXIES: ${KNOCKON_TRUSTED_PROXIES:-}
      KNOCKON_PATH_PREFIX: ${KNOCKON_PATH_PREFIX:-}
      KNOCKON_OUTGOING_PROXY: ${KNOCKON_OUTGOING_PROXY:-}
      KNOCKON_NO_PROXY: ${KNOCKON_NO_PROXY:-}
      KNOCKON_WEBHOOK_CA_FILE: ${KNOCKON_WEBHOOK_CA_FILE:-}
      KNOCKON_OIDC_ISSUER: ${KNOCKON_OIDC_ISSUER:-}
      KNOCKON_OIDC_AUDIENCE: ${KNOCKON_OIDC_AUDIENCE:-}
      KNOCKON_OIDC_CLIENT_ID: ${KNOCKON_OIDC_CLIENT_ID:-}
      KNOCKON_OIDC_CLIENT_SECRET: ${KNOCKON_OIDC_CLIENT_SECRET:-}
      KNOCKON_OIDC_SCOPES: ${KNOCKON_OIDC_SCOPES:-}
      KNOCKON_OIDC_NAME_CLAIM: ${KNOCKON_OIDC_NAME_CLAIM:-}
      KNOCKON_OIDC_GROUPS_CLAIM: ${KNOCKON_OIDC_GROUPS_CLAIM:-}
      KNOCKON_OIDC_READERS: ${KNOCKON_OIDC_READERS:-}
      KNOCKON_OIDC_ANALYSTS: ${KNOCKON_OIDC_ANALYSTS:-}
      KNOCKON_OIDC_ADMINISTRATORS: ${KNOCKON_OIDC_ADMINISTRATORS:-}
      KNOCKON_OIDC_CA_FILE: ${KNOCKON_OIDC_CA_FILE:-}
    ports:
      - 127.0.0.1:8470:8470
    volumes:
      - knockon-home:/var/lib/knockon
    read_only: true
    tmpfs:
      - /tmp
    cap_drop:
      - ALL
    security_opt:
      - no-new-privileges:true
    stop_grace_period: 60s

volumes:
  neo4j-data:
  neo4j-logs:
  knockon-home:
