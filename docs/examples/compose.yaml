services:
  rssgen:
    image: rssgen
    restart: unless-stopped
    read_only: true
    environment:
      DATABASE_URL: ${DATABASE_URL}
      RSSGEN_BASE_URL: https://example.org/feeds/
    volumes:
      - ./profiles:/feeds/profiles:ro
      - ./out:/feeds/out
