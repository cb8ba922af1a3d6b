FROM node:20-bookworm-slim AS build
WORKDIR /source
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY . .
RUN npm pack --loglevel warn

FROM node:20-bookworm-slim
WORKDIR /app
COPY --from=build /source/salvage-admin-*.tgz /tmp/salvage.tgz
RUN npm install --ignore-scripts /tmp/salvage.tgz && npm cache clean --force
# The address is no flag of the command, so that it outlasts a command of your own such as `serve --no-config`.
ENV PATH=/app/node_modules/.bin:$PATH SALVAGE_HOST=0.0.0.0
USER node
EXPOSE 3000
# An upgrade may wait two minutes for a lock before the server listens.
HEALTHCHECK --start-period=150s CMD ["node", "-e", "fetch(`http://127.0.0.1:${process.env.PORT || 3000}/health/ready`).then((r) => process.exit(r.ok ? 0 : 1), () => process.exit(1))"]
ENTRYPOINT ["salvage"]
CMD ["serve"]
