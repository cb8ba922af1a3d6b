FROM node:20-bookworm-slim AS build
WORKDIR /source
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY . .
RUN npm pack

FROM node:20-bookworm-slim
WORKDIR /app
COPY --from=build /source/salvage-admin-*.tgz /tmp/salvage.tgz
RUN npm install --ignore-scripts /tmp/salvage.tgz && npm cache clean --force
ENV PATH=/app/node_modules/.bin:$PATH
USER node
EXPOSE 3000
HEALTHCHECK CMD ["node", "-e", "fetch('http://127.0.0.1:3000/health/ready').then((r) => process.exit(r.ok ? 0 : 1))"]
ENTRYPOINT ["salvage"]
CMD ["serve", "--host", "0.0.0.0"]
