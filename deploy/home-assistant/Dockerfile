# tools/publish.sh home-assistant puts the programs beside this file, named as 'uname -m' names their machines.
FROM mcr.microsoft.com/dotnet/runtime-deps:10.0 AS choose
COPY programs /programs
RUN mv "/programs/$(uname -m)" /app && chmod +x /app/ripplecast

FROM mcr.microsoft.com/dotnet/runtime-deps:10.0
RUN apt-get update \
    && apt-get install --yes --no-install-recommends fonts-dejavu-core libasound2-plugins libasound2t64 \
    && rm -rf /var/lib/apt/lists/*
COPY --from=choose /app /app
CMD ["/app/ripplecast", "app"]
