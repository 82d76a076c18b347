web: hansho web --host ${HANSHO_HOST:-127.0.0.1} --port $PORT
worker: hansho worker
