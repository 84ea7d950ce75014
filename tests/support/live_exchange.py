"""The simulator on sockets in a thread, so that a test can look at its orders."""

import asyncio
import threading
import time

from bridge.cli.run import simulated_exchange
from bridge.config import load_config
from bridge.simulator.server import serve


class LiveExchange:
    def __init__(self, config_path, **options):
        self.exchange, ports = simulated_exchange(load_config(config_path), time.time_ns(), **options)
        self.loop = asyncio.new_event_loop()
        self.thread = threading.Thread(target=self.loop.run_forever)
        self.thread.start()
        self.server = self._await(serve(self.exchange, [(*address, port) for address, port in ports.items()]))

    def _await(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self.loop).result(30)

    def call(self, function):
        """Run a function of the exchange in the exchange's own thread."""

        async def run():
            result = function(self.exchange)
            self.server.flush()
            return result

        return self._await(run())

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self._await(self.server.close())
        self.loop.call_soon_threadsafe(self.loop.stop)
        self.thread.join()
        self.loop.close()
