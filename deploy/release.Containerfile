# The released images, which install the Debian package. tools/images.sh builds them in the folder of a release.
ARG BASE=docker.io/library/debian:trixie-slim

FROM $BASE AS installed
ARG PACKAGE
COPY $PACKAGE /tmp/ripplecast.deb
# The package runs 'ripplecast init' unless there is a configuration, and .NET does not work under QEMU. So an empty
# one stands in, and must still be empty afterwards.
RUN install -D /dev/null /etc/ripplecast/ripplecast.yaml \
    && apt-get update \
    && apt-get install --yes --no-install-recommends /tmp/ripplecast.deb fonts-dejavu-core libasound2t64 \
    && test ! -s /etc/ripplecast/ripplecast.yaml \
    && rm -rf /tmp/ripplecast.deb /var/lib/apt/lists/* /etc/ripplecast/* \
    && install --directory --owner ripplecast /data

FROM installed AS service
USER ripplecast
VOLUME /data
EXPOSE 8080
ENTRYPOINT ["ripplecast"]
CMD ["run", "--config", "/etc/ripplecast/ripplecast.yaml"]

# Home Assistant gives an app its sound cards through PulseAudio, and its folders belong to root.
FROM installed AS app
RUN apt-get update \
    && apt-get install --yes --no-install-recommends libasound2-plugins \
    && rm -rf /var/lib/apt/lists/*
CMD ["ripplecast", "app"]
