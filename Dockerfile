FROM python:3.11-slim-bookworm AS build
RUN python -m venv /opt/remanent
ENV PATH=/opt/remanent/bin:$PATH
WORKDIR /source
COPY requirements.txt .
RUN pip install --no-cache-dir -r requirements.txt
COPY . .
RUN pip install --no-cache-dir --no-deps .

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --no-create-home --home-dir /data remanent && install -d -o remanent -g remanent -m 700 /data
COPY --from=build /opt/remanent /opt/remanent
ENV PATH=/opt/remanent/bin:$PATH REMANENT_HOME=/data PYTHONUNBUFFERED=1
USER remanent
WORKDIR /data
VOLUME /data
EXPOSE 8000
# On its own, the image is the embedded installation. docker-compose.yml runs its parts separately.
CMD ["remanent", "serve", "--host", "0.0.0.0"]
