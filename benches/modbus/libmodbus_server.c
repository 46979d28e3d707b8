/* The yardstick: a server on libmodbus, with a thread for each client and the benchmark's registers. */
#include <modbus/modbus.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <pthread.h>
#include <stdint.h>
#include <stdio.h>
#include <unistd.h>

static modbus_mapping_t *registers;

static void *serve(void *client) {
    int socket = (int)(intptr_t)client, on = 1, length;
    uint8_t request[MODBUS_TCP_MAX_ADU_LENGTH];
    modbus_t *context = modbus_new_tcp("127.0.0.1", 0);
    setsockopt(socket, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    modbus_set_socket(context, socket);
    while ((length = modbus_receive(context, request)) >= 0)
        modbus_reply(context, request, length, registers);
    close(socket);
    modbus_free(context);
    return NULL;
}

int main(void) {
    struct sockaddr_in bound;
    socklen_t size = sizeof bound;
    int listener = modbus_tcp_listen(modbus_new_tcp("127.0.0.1", 0), 16);
    if (listener < 0 || getsockname(listener, (struct sockaddr *)&bound, &size) != 0) {
        perror("cannot listen");
        return 1;
    }
    registers = modbus_mapping_new(0, 0, 1, 120);
    printf("Modbus server: 127.0.0.1:%d\n", ntohs(bound.sin_port));
    fflush(stdout);
    for (int client; (client = accept(listener, NULL, NULL)) >= 0;) {
        pthread_t thread;
        pthread_create(&thread, NULL, serve, (void *)(intptr_t)client);
        pthread_detach(thread);
    }
    return 1;
}
