# From the repository's root: docker build -f deploy/Dockerfile -t s1n2 .

# The full image has the compiler that the optional raw-socket package needs.
FROM node:22-bookworm AS build
WORKDIR /opt/s1n2
COPY . .
RUN npm ci --no-audit --no-fund && npm prune --omit=dev --ignore-scripts

FROM node:22-bookworm-slim
WORKDIR /opt/s1n2
COPY --from=build /opt/s1n2/package.json /opt/s1n2/LICENSE ./
COPY --from=build /opt/s1n2/node_modules node_modules
COPY --from=build /opt/s1n2/dist dist
RUN install -d -o node -g node -m 0700 /var/lib/s1n2
ENV NODE_ENV=production XDG_STATE_HOME=/var/lib
USER node
VOLUME /var/lib/s1n2
EXPOSE 36412/sctp 2152/udp 8080/tcp
HEALTHCHECK --start-period=60s CMD ["node", "-e", "fetch(`http://127.0.0.1:${process.env.S1N2_PAGE_PORT || 8080}/healthz`).then(({ ok }) => process.exit(ok ? 0 : 1))"]
ENTRYPOINT ["node", "/opt/s1n2/dist/main.js"]
CMD ["gateway"]
