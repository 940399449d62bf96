FROM python:3.11-slim-bookworm

ENV PYTHONUNBUFFERED=1 PIP_NO_CACHE_DIR=1 EPIPHASE_CACHE_DIR=/var/cache/epiphase

WORKDIR /usr/src/epiphase
COPY requirements.txt ./
RUN pip install --requirement requirements.txt
COPY . ./
RUN pip install --no-deps . \
    && useradd --uid 10001 --create-home epiphase \
    && install --directory --owner epiphase /var/cache/epiphase

USER epiphase
WORKDIR /home/epiphase
EXPOSE 8000
CMD ["epiphase", "--help"]
