# In servosim's checkout:
#   docker build -t servosim -f tools/clients/examples/Dockerfile .
#   docker run --rm -p 127.0.0.1:7000:7000 -p 127.0.0.1:8080:8080 servosim rs405cb:1-2
FROM debian:12 AS build
COPY . /servosim
RUN rm -rf /servosim/build && /servosim/tools/dev package

FROM debian:12-slim
COPY --from=build /servosim/build/packages/*.deb /tmp/
RUN apt-get update && apt-get install -y --no-install-recommends /tmp/*.deb && rm -rf /tmp/*.deb /var/lib/apt/lists
USER nobody
ENTRYPOINT ["servosim", "serve", "--listen", "0.0.0.0", "--tcp", "7000", "--web", "8080"]
CMD ["rs305cr:1"]
