"""A slave that vplant did not write: pymodbus with the words that a test gives it, over TCP and a PTY."""
import asyncio
import os
import threading
import tty

from pymodbus.datastore import ModbusServerContext, ModbusSlaveContext, ModbusSparseDataBlock
from pymodbus.factory import ServerDecoder
from pymodbus.framer.rtu_framer import ModbusRtuFramer
from pymodbus.server.async_io import ModbusTcpServer

from harness import PATIENCE_S


def block(runs):
    """runs maps an address to the words from there on. Later runs lie over earlier ones."""
    words = {first + i: word for first, run in runs.items() for i, word in enumerate(run)}
    return ModbusSparseDataBlock(words or {0xFFFF: 0})


class Slave(ModbusSlaveContext):
    """requests lists each (function, address, count). Any address that was not given draws exception 02."""

    def __init__(self, holding=(), inputs=(), coils=(), discrete=(), unit=1):
        super().__init__(hr=block(dict(holding)), ir=block(dict(inputs)), co=block(dict(coils)),
                         di=block(dict(discrete)), zero_mode=True)
        self.requests, self.unit = [], unit
        self.line, self.keeper = os.openpty()
        tty.setraw(self.keeper)
        self.path, self.framer = os.ttyname(self.keeper), ModbusRtuFramer(ServerDecoder())
        self.loop = asyncio.new_event_loop()
        self.thread = threading.Thread(target=self.loop.run_forever)
        self.thread.start()
        self.port = asyncio.run_coroutine_threadsafe(self._listen(), self.loop).result(PATIENCE_S)

    async def _listen(self):
        self.loop.add_reader(self.line, lambda: self.framer.processIncomingPacket(
            os.read(self.line, 256), self._answer_on_line, [self.unit]))
        context = ModbusServerContext({self.unit: self}, single=False)
        self.server = ModbusTcpServer(context, address=("127.0.0.1", 0), ignore_missing_slaves=True)
        self.serving = asyncio.create_task(self.server.serve_forever())
        await self.server.serving
        return self.server.server.sockets[0].getsockname()[1]

    def _answer_on_line(self, request):
        reply = request.execute(self)
        reply.unit_id = self.unit
        os.write(self.line, self.framer.buildPacket(reply))

    def validate(self, fc_as_hex, address, count=1):
        self.requests.append((fc_as_hex, address, count))
        return super().validate(fc_as_hex, address, count)

    def holding(self, address, count=1):
        return self.getValues(3, address, count)

    def writes(self):
        return [it for it in self.requests if it[0] > 4]

    async def _stop(self):
        others = asyncio.all_tasks() - {asyncio.current_task()}
        for task in others:
            task.cancel()
        await asyncio.gather(*others, return_exceptions=True)

    def close(self):
        asyncio.run_coroutine_threadsafe(self._stop(), self.loop).result(PATIENCE_S)
        self.loop.call_soon_threadsafe(self.loop.stop)
        self.thread.join()
        self.loop.close()
        os.close(self.line)
        os.close(self.keeper)
